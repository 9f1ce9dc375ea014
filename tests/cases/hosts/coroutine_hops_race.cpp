// A coroutine's frame moves from thread to thread in order, but its caller does not wait for it.
// flags: -std=c++20
#include <coroutine>
#include <exception>
#include <semaphore>
#include <thread>

struct Detached {
  struct promise_type {
    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { std::terminate(); }
  };
};

struct NewThread : std::suspend_always {
  __attribute__((noinline)) void await_suspend(std::coroutine_handle<> rest) {
    std::thread([rest] { rest.resume(); }).detach();
  }
};

std::binary_semaphore finished(0);
int result, progress;

static Detached count() {
  int hops = 0;
  for (; hops < 3; ++hops) co_await NewThread();
  progress = 100; // race:A
  result = hops;
  finished.release();
}

int main() {
  count();
  progress = 1; // race:A
  finished.acquire();
  return result != 3;
}
