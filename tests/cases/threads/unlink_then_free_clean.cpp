// Readers use an entry only under the lock. Whoever takes it out of the table owns it from then on.
#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

struct Entry {
  std::vector<int> numbers = std::vector<int>(4, 1);
};

std::shared_mutex mutex;
std::map<int, std::unique_ptr<Entry>> table;
std::atomic<bool> has_read;

int main() {
  int seen = 0;
  table[1] = std::make_unique<Entry>();
  std::thread reader([&] {
    std::shared_lock<std::shared_mutex> hold(mutex);
    auto found = table.find(1);
    if (found != table.end()) seen = found->second->numbers[3];
    has_read.store(true, std::memory_order_relaxed);
  });
  while (!has_read.load(std::memory_order_relaxed)) std::this_thread::yield();
  std::unique_lock<std::shared_mutex> hold(mutex);
  std::unique_ptr<Entry> taken = std::move(table[1]);
  table.erase(1);
  hold.unlock();
  taken->numbers[3] = 2;
  taken.reset();
  reader.join();
  return seen != 1;
}
