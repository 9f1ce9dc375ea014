// Each thread's buffer adds itself to the total, with no lock, when the thread ends.
#include <thread>

int flushed;

struct Buffer {
  int size = 0;
  ~Buffer() { flushed += size; } // race:A
};
thread_local Buffer buffer;

int main() {
  auto fill = [] { buffer.size = 2; };
  std::thread a(fill), b(fill);
  a.join();
  b.join();
}
