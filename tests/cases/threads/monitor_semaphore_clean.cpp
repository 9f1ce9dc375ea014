// A semaphore made of a mutex, a condition variable and a count. The consumer need not sleep.
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

class Semaphore {
  std::mutex mutex;
  std::condition_variable changed;
  int count = 0;

public:
  void post() {
    std::lock_guard<std::mutex> hold(mutex);
    ++count;
    changed.notify_one();
  }
  void wait() {
    std::unique_lock<std::mutex> hold(mutex);
    while (count == 0) changed.wait(hold);
    --count;
  }
};

int items[8];

int main() {
  Semaphore filled;
  std::thread producer([&] {
    for (int& item : items) {
      item = 1;
      filled.post();
    }
  });
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  int sum = 0;
  for (int& item : items) {
    filled.wait();
    sum += item;
  }
  producer.join();
  return sum != 8;
}
