// A latch, a barrier, a semaphore and an atomic wait each pass one value on.
// flags: -std=c++20
#include <atomic>
#include <barrier>
#include <latch>
#include <semaphore>
#include <thread>

int values[4];

int main() {
  std::latch latch(1);
  std::barrier<> barrier(2);
  std::binary_semaphore semaphore(0);
  std::atomic<int> flag;
  std::jthread producer([&] {
    values[0] = 1;
    latch.count_down();
    values[1] = 1;
    barrier.arrive_and_wait();
    values[2] = 1;
    semaphore.release();
    values[3] = 1;
    flag = 1;
    flag.notify_one();
  });
  latch.wait();
  int sum = values[0];
  barrier.arrive_and_wait();
  sum += values[1];
  semaphore.acquire();
  sum += values[2];
  flag.wait(0);
  return sum + values[3] != 4;
}
