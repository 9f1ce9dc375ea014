// An exception passes through a promise, and its maker is the last to let go of it.
#include <chrono>
#include <future>
#include <string>
#include <thread>

struct Failure {
  std::string reason = std::string(40, 'x');
};

int main() {
  std::promise<int> promise;
  auto future = promise.get_future();
  std::thread worker([promise = std::move(promise)]() mutable {
    try {
      throw Failure();
    } catch (...) {
      promise.set_exception(std::current_exception());
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(30));
  });
  int status = 1;
  try {
    future.get();
  } catch (const Failure& failure) {
    status = failure.reason[39] != 'x';
  }
  worker.join();
  return status;
}
