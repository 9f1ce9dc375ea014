// Popping the first element says nothing about the producer of the second.
#include <atomic>
#include <cstdio>
#include <thread>
#include <tbb/concurrent_queue.h>

int main() {
  int setting = 0, first = 0;
  tbb::concurrent_queue<int> queue;
  queue.push(1);
  std::thread producer([&] {
    setting = 7; // race:A
    queue.push(2);
  });
  while (queue.unsafe_size() < 2) std::this_thread::yield();
  queue.try_pop(first);
  first += setting; // race:A
  producer.join();
  std::printf("%d\n", first);
}
