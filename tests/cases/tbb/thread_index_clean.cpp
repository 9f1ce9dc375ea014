// Each thread adds to the slot of its own index.
#include <numeric>
#include <vector>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

int main() {
  std::vector<long> partial(tbb::this_task_arena::max_concurrency());
  tbb::parallel_for(0, 300, [&](int i) { partial[tbb::this_task_arena::current_thread_index()] += i; });
  return std::accumulate(partial.begin(), partial.end(), 0L) != 44850;
}
