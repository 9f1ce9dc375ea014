// A sleep does not wait for a detached thread.
#include <atomic>
#include <thread>

int result, seen;
std::atomic<bool> done;

int main() {
  std::thread([] {
    result = 1; // race:A
    done.store(true, std::memory_order_relaxed);
  }).detach();
  while (!done.load(std::memory_order_relaxed)) std::this_thread::yield();
  seen = result; // race:A
}
