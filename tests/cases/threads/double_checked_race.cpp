// The first test of the pointer holds no lock.
#include <mutex>
#include <thread>

std::mutex mutex;
int storage, *instance;

static void get() {
  if (instance) return; // race:A
  std::lock_guard<std::mutex> hold(mutex);
  if (!instance)
    instance = &storage; // race:A
}

int main() {
  std::thread a(get), b(get);
  a.join();
  b.join();
}
