// Two jobs of a pool run on different workers, one long after the other, and share a variable.
#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <queue>
#include <thread>

std::mutex mutex;
std::condition_variable changed;
std::queue<std::function<void()>> jobs;
std::atomic<bool> first_done;
int total;

static void run_one_job() {
  std::unique_lock<std::mutex> hold(mutex);
  changed.wait(hold, [] { return !jobs.empty(); });
  auto job = std::move(jobs.front());
  jobs.pop();
  hold.unlock();
  job();
  first_done.store(true, std::memory_order_relaxed);
}

int main() {
  std::thread first(run_one_job), second([] {
    while (!first_done.load(std::memory_order_relaxed)) std::this_thread::yield();
    run_one_job();
  });
  for (int i = 0; i < 2; ++i) {
    std::lock_guard<std::mutex> hold(mutex);
    jobs.push([] { ++total; }); // race:A
    changed.notify_one();
  }
  first.join();
  second.join();
}
