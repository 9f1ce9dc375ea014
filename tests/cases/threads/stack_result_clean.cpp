// Each request lives on its caller's stack, with its own mutex, and a server thread fills it in.
#include <condition_variable>
#include <mutex>
#include <thread>

struct Request {
  std::mutex mutex;
  std::condition_variable answered;
  bool is_done = false;
  int input = 0, output = 0;
};

std::mutex mutex;
std::condition_variable posted;
Request* mailbox;

__attribute__((noinline)) static int ask(int input) {
  Request request;
  request.input = input;
  {
    std::lock_guard<std::mutex> hold(mutex);
    mailbox = &request;
    posted.notify_one();
  }
  std::unique_lock<std::mutex> hold(request.mutex);
  request.answered.wait(hold, [&] { return request.is_done; });
  return request.output;
}

int main() {
  std::thread server([] {
    for (int i = 0; i < 30; ++i) {
      std::unique_lock<std::mutex> hold(mutex);
      posted.wait(hold, [] { return mailbox; });
      Request* request = mailbox;
      mailbox = nullptr;
      hold.unlock();
      request->output = 2 * request->input;
      std::lock_guard<std::mutex> answer(request->mutex);
      request->is_done = true;
      request->answered.notify_one();
    }
  });
  int sum = 0;
  for (int i = 0; i < 30; ++i) sum += ask(i);
  server.join();
  return sum != 870;
}
