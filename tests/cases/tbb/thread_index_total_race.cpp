// The slots are each thread's own, but the grand total is not.
#include <cstdio>
#include <vector>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

int main() {
  std::vector<long> partial(tbb::this_task_arena::max_concurrency());
  long total = 0;
  tbb::parallel_for(0, 300, [&](int i) {
    partial[tbb::this_task_arena::current_thread_index()] += i;
    total += i; // race:A
  });
  std::printf("%ld %ld\n", partial[0], total);
}
