// Jobs pass from one thread to another through a bounded queue, and back through a priority queue.
#include <memory>
#include <thread>
#include <tbb/concurrent_priority_queue.h>
#include <tbb/concurrent_queue.h>

int main() {
  tbb::concurrent_bounded_queue<std::unique_ptr<int>> requests;
  requests.set_capacity(2);
  tbb::concurrent_priority_queue<int*> replies;
  std::thread server([&] {
    for (std::unique_ptr<int> job; requests.pop(job), job;) {
      *job *= 2;
      replies.push(job.release());
    }
  });
  for (int i = 0; i < 100; ++i) requests.push(std::make_unique<int>(i));
  requests.push(nullptr);
  int total = 0;
  for (int received = 0; received < 100; std::this_thread::yield()) {
    int* reply;
    if (!replies.try_pop(reply)) continue;
    total += *reply;
    delete reply;
    ++received;
  }
  server.join();
  return total != 9900;
}
