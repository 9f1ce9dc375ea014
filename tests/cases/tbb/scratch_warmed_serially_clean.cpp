// Each thread's scratch buffer is its own, although serial code allocated the first one.
#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <cstdio>
#include <numeric>
#include <vector>

tbb::enumerable_thread_specific<std::vector<int>> slots;

static int sum_in(std::vector<int>& scratch, int first) {
  scratch.resize(32);
  std::iota(scratch.begin(), scratch.end(), first);
  return std::accumulate(scratch.begin(), scratch.end(), 0);
}

static int work(int first) {
  thread_local std::vector<int> scratch;
  return sum_in(scratch, first) + sum_in(slots.local(), first);
}

int main() {
  std::vector<int> out(200, work(0));
  tbb::parallel_for(0, 200, [&](int i) { out[i] = work(i); });
  std::printf("%d\n", out.back());
}
