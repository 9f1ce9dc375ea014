// The usual pool: a locked queue of functions, with results through futures and a count of jobs.
#include <condition_variable>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <queue>
#include <thread>
#include <vector>

class Pool {
  std::mutex mutex;
  std::condition_variable changed;
  std::queue<std::function<void()>> jobs;
  std::vector<std::thread> workers;
  int unfinished = 0;
  bool stopping = false;

  void serve() {
    for (std::unique_lock<std::mutex> hold(mutex);; --unfinished, changed.notify_all()) {
      changed.wait(hold, [&] { return stopping || !jobs.empty(); });
      if (jobs.empty()) return;
      auto job = std::move(jobs.front());
      jobs.pop();
      hold.unlock();
      job();
      job = nullptr;
      hold.lock();
    }
  }

public:
  Pool() {
    for (int i = 0; i < 3; ++i) workers.emplace_back([this] { serve(); });
  }
  ~Pool() {
    {
      std::lock_guard<std::mutex> hold(mutex);
      stopping = true;
    }
    changed.notify_all();
    for (auto& worker : workers) worker.join();
  }
  void run(std::function<void()> job) {
    std::lock_guard<std::mutex> hold(mutex);
    jobs.push(std::move(job));
    ++unfinished;
    changed.notify_all();
  }
  void wait() {
    std::unique_lock<std::mutex> hold(mutex);
    changed.wait(hold, [&] { return unfinished == 0; });
  }
};

int main() {
  Pool pool;
  std::vector<int> cells(40);
  for (int round = 0; round < 3; ++round) {
    for (int& cell : cells) pool.run([&cell] { ++cell; });
    pool.wait();
    ++cells[0];
  }
  auto task = std::make_shared<std::packaged_task<int()>>([&] { return cells[0] + cells[39]; });
  auto sum = task->get_future();
  pool.run([task] { (*task)(); });
  return sum.get() != 9;
}
