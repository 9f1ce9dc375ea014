// A lock made of one atomic flag.
#include <atomic>
#include <thread>

std::atomic_flag busy = ATOMIC_FLAG_INIT;
long total;

static void work() {
  for (int i = 0; i < 100; ++i) {
    while (busy.test_and_set(std::memory_order_acquire)) std::this_thread::yield();
    ++total;
    busy.clear(std::memory_order_release);
  }
}

int main() {
  std::thread a(work), b(work);
  a.join();
  b.join();
  return total != 200;
}
