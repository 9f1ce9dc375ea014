// A function that an arena executes is part of its caller, even when the arena is full. An enqueued one follows its caller.
#include <future>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

int main() {
  tbb::task_arena narrow(1);
  int out[16];
  tbb::parallel_for(0, 16, [&](int i) {
    int mine = i;
    out[i] = narrow.execute([&] { return ++mine; });
    out[i] += mine;
  });
  std::promise<int> result;
  tbb::task_arena background(2);
  background.enqueue([&] { result.set_value(out[15]); });
  return result.get_future().get() != 32;
}
