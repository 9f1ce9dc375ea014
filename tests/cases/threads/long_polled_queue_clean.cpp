// Far more items than there are exact releases pass through a queue, and are used outside its lock.
#include <cstdio>
#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

constexpr int items = 6000, pairs = 2;
std::mutex mutex;
std::deque<std::unique_ptr<std::string>> queue;

static void produce() {
  for (int i = 0; i < items; ++i) {
    auto item = std::make_unique<std::string>(40, 'a' + i % 26);
    std::lock_guard<std::mutex> hold(mutex);
    queue.push_back(std::move(item));
  }
}

static std::unique_ptr<std::string> take() {
  for (;; std::this_thread::yield()) {
    std::lock_guard<std::mutex> hold(mutex);
    if (queue.empty()) continue;
    auto item = std::move(queue.front());
    queue.pop_front();
    return item;
  }
}

int main() {
  std::vector<std::thread> threads;
  long sums[pairs] = {};
  for (long& sum : sums) {
    threads.emplace_back(produce);
    threads.emplace_back([&sum] {
      for (int i = 0; i < items; ++i) sum += take()->append("!")[0];
    });
  }
  for (auto& thread : threads) thread.join();
  std::printf("%ld\n", sums[0] + sums[1]);
}
