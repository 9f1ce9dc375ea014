// Data passes through the library's composite locks, and through a shared_ptr that is swapped.
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>

std::timed_mutex left;
std::recursive_mutex right;
std::shared_timed_mutex state;
std::condition_variable_any changed;
std::shared_ptr<const int> snapshot = std::make_shared<int>(0);
int moved, payload, ready;

static void work(int* seen) {
  for (int i = 0; i < 20; ++i, std::this_thread::yield()) {
    std::atomic_store(&snapshot, std::shared_ptr<const int>(std::make_shared<int>(i)));
    std::weak_ptr<const int> weak = std::atomic_load(&snapshot);
    if (auto strong = weak.lock()) *seen = *strong;
    std::scoped_lock hold(left, right);
    ++moved;
  }
  std::shared_lock<std::shared_timed_mutex> hold(state);
  changed.wait_for(hold, std::chrono::hours(1), [] { return ready; });
  hold.unlock();
  *seen = payload;
}

int main() {
  int seen[2];
  std::thread a(work, &seen[0]), b(work, &seen[1]);
  payload = 7;
  {
    std::unique_lock<std::shared_timed_mutex> hold(state);
    ready = 1;
  }
  changed.notify_all();
  a.join();
  b.join();
  return moved + seen[0] + seen[1] != 54;
}
