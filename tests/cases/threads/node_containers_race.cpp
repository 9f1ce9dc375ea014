// A lookup walks the links that a later insertion changes inside the prebuilt library.
#include <atomic>
#include <list>
#include <map>
#include <thread>

std::map<int, int> table{{1, 1}};
std::list<int> queue{1, 2};
std::atomic<bool> done;
int seen;

int main() {
  std::thread other([] {
    seen = table.count(2); // race:A
    for (int item : queue) seen += item; // race:B
    done.store(true, std::memory_order_relaxed);
  });
  while (!done.load(std::memory_order_relaxed)) std::this_thread::yield();
  table[2] = 2; // race:A
  queue.push_back(3); // race:B
  other.join();
}
