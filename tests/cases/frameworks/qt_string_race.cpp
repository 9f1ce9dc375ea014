// One job extends a string that another searches. Each has its own copy of the prefix.
// packages: Qt5Core
// flags: -fPIC
// may need: confirm
#include <QString>
#include <QThread>
#include <QThreadPool>

int main() {
  const QString prefix = QString::number(404);
  QString journal(64, QChar('.'));
  journal.reserve(256);
  int place = 0;
  QThreadPool pool;
  pool.setMaxThreadCount(2);
  pool.start([&journal, prefix] {
    journal.append(prefix); // race:A
  });
  pool.start([&journal, &place, prefix] {
    QThread::msleep(20);
    place = journal.indexOf(prefix); // race:A
  });
  pool.waitForDone();
  return place > 64;
}
