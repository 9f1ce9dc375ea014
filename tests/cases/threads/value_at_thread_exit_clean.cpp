// The prebuilt library makes the future ready, after the thread's destructors.
#include <future>
#include <thread>

int flushed;

struct Buffer {
  int size = 0;
  ~Buffer() { flushed = size; }
};
thread_local Buffer buffer;

int main() {
  std::promise<int> promise;
  auto future = promise.get_future();
  std::thread([promise = std::move(promise)]() mutable {
    buffer.size = 2;
    promise.set_value_at_thread_exit(5);
  }).detach();
  int value = future.get();
  return value + flushed != 7;
}
