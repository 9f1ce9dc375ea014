// The owner frees two blocks without waiting for their reader.
#include <atomic>
#include <cstdlib>
#include <thread>

std::atomic<bool> done;
long seen;

int main() {
  long* object = new long(1);
  long* block = static_cast<long*>(std::calloc(4, sizeof(long)));
  std::thread reader([=] {
    seen = *object;   // race:A
    seen += block[3]; // race:B
    done.store(true, std::memory_order_relaxed);
  });
  while (!done.load(std::memory_order_relaxed)) std::this_thread::yield();
  delete object;    // race:A
  std::free(block); // race:B
  reader.join();
}
