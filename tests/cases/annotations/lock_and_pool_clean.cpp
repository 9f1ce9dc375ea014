// A home-made lock guards a total, and a home-made pool passes one block between unrelated threads.
#include <atomic>
#include <fastracer/fastracer.h>
#include <thread>

struct Flag {
  std::atomic<bool> taken{false};
  void take() {
    int before = fastracer_begin_internal();
    while (taken.exchange(true)) std::this_thread::yield();
    fastracer_end_internal(before);
  }
  void drop() {
    int before = fastracer_begin_internal();
    taken = false;
    fastracer_end_internal(before);
  }
} lock, pool;

long total, block;

static void work() {
  lock.take();
  fastracer_locked(&lock);
  ++total;
  fastracer_unlocking(&lock);
  lock.drop();

  pool.take();
  fastracer_fresh(&block, sizeof block);
  block = 1;
  pool.drop();
}

int main() {
  std::thread a(work), b(work);
  a.join();
  b.join();
  return total != 2;
}
