// A local static and a call_once whose first attempts throw are tried again by another thread.
#include <mutex>
#include <thread>
#include <vector>

int static_attempts, once_attempts;
std::once_flag once;

static int fail_first(int& attempts) {
  if (attempts++ == 0) throw 1;
  return 3;
}

static void work() {
  try {
    static int value = fail_first(static_attempts);
    (void)value;
  } catch (int) {
  }
  try {
    std::call_once(once, [] { fail_first(once_attempts); });
  } catch (int) {
  }
}

int main() {
  std::vector<std::thread> threads;
  for (int i = 0; i < 3; ++i) threads.emplace_back(work);
  for (auto& thread : threads) thread.join();
  return static_attempts != 2 || once_attempts != 2;
}
