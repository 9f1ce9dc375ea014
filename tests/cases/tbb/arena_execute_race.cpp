// Entering an arena, or isolating a region, excludes nobody.
#include <cstdio>
#include <tbb/parallel_invoke.h>
#include <tbb/task_arena.h>

int main() {
  tbb::task_arena arena(4);
  int visits = 0;
  tbb::parallel_invoke([&] { arena.execute([&] { visits += 1; }); }, // race:A
                       [&] { tbb::this_task_arena::isolate([&] { visits += 2; }); }); // race:A
  std::printf("%d\n", visits);
}
