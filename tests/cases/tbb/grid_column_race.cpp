// Each tile of a two-dimensional loop adds to its columns' totals, which the tiles above it share.
#include <cstdio>
#include <tbb/blocked_range2d.h>
#include <tbb/parallel_for.h>

int main() {
  long totals[6] = {};
  tbb::parallel_for(tbb::blocked_range2d<int>(0, 2, 0, 6), [&](const tbb::blocked_range2d<int>& r) {
    for (int y = r.rows().begin(); y != r.rows().end(); ++y)
      for (int x = r.cols().begin(); x != r.cols().end(); ++x) totals[x] += y; // race:A
  });
  std::printf("%ld\n", totals[5]);
}
