// Serial code gives each thread's element a new buffer, which stays that thread's own.
#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <cstdio>
#include <vector>

int main() {
  tbb::enumerable_thread_specific<std::vector<int>> counts(4);
  for (int bins = 4; bins <= 64; bins *= 4) {
    for (auto& local : counts) local.assign(bins, 0);
    tbb::parallel_for(0, 100, [&](int i) {
      auto& local = counts.local();
      ++local[i % local.size()];
    });
  }
  std::printf("%d\n", !counts.empty());
}
