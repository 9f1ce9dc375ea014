// Several producers and consumers pass strings and vectors through a bounded queue.
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

struct Item {
  std::string name;
  std::vector<int> numbers;
};

std::mutex mutex;
std::condition_variable not_full, not_empty;
std::deque<std::unique_ptr<Item>> items;

static void produce() {
  for (int i = 0; i < 200; ++i) {
    auto item = std::make_unique<Item>(Item{std::string(40, 'x'), std::vector<int>(8, i)});
    std::unique_lock<std::mutex> hold(mutex);
    not_full.wait(hold, [] { return items.size() < 4; });
    items.push_back(std::move(item));
    hold.unlock();
    not_empty.notify_one();
  }
}

static void consume(long* sum) {
  for (int i = 0; i < 200; ++i) {
    std::unique_lock<std::mutex> hold(mutex);
    not_empty.wait(hold, [] { return !items.empty(); });
    auto item = std::move(items.front());
    items.pop_front();
    hold.unlock();
    not_full.notify_one();
    *sum += item->numbers[7] + item->name[39];
  }
}

int main() {
  long sums[2] = {};
  std::thread threads[] = {std::thread(produce), std::thread(produce),
                           std::thread(consume, &sums[0]), std::thread(consume, &sums[1])};
  for (auto& thread : threads) thread.join();
  return sums[0] + sums[1] != 2 * (19900 + 200 * 'x');
}
