// The only race is in a destructor that runs after main.
#include <atomic>
#include <thread>

std::atomic<bool> done;
int value;

__attribute__((destructor)) static void tear_down() { value = 0; } // race:A

int main() {
  std::thread([] {
    value = 1; // race:A
    done.store(true, std::memory_order_relaxed);
  }).detach();
  while (!done.load(std::memory_order_relaxed)) std::this_thread::yield();
}
