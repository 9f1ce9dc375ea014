// The caller changes the input after it has enqueued the work.
#include <cstdio>
#include <future>
#include <tbb/task_arena.h>

int main() {
  int input = 1;
  std::promise<int> result;
  tbb::task_arena arena(2);
  arena.enqueue([&] { result.set_value(input + 1); }); // race:A
  input = 2; // race:A
  std::printf("%d\n", result.get_future().get());
}
