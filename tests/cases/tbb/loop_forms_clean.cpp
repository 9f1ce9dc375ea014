// Every form of loop, with every partitioner, visits each element exactly once.
// flags: -std=c++11
#include <vector>
#include <tbb/blocked_range2d.h>
#include <tbb/blocked_range3d.h>
#include <tbb/parallel_for.h>

static int cells[7 * 9 * 11];
static void bump(int i) { ++cells[i]; }

template <class Partitioner> static void sweep(Partitioner&& partitioner) {
  tbb::task_group_context context;
  tbb::parallel_for(0, 693, bump, partitioner);
  tbb::parallel_for(short(-693), short(0), short(1), [](short i) { bump(-1 - i); }, partitioner, context);
  tbb::parallel_for(tbb::blocked_range<int*>(cells, cells + 693, 5), [](tbb::blocked_range<int*>& r) {
    for (int& cell : r) ++cell;
  }, partitioner);
  tbb::parallel_for(tbb::blocked_range3d<int>(0, 7, 2, 0, 9, 1, 0, 11, 3), [](const tbb::blocked_range3d<int>& r) {
    for (int z = r.pages().begin(); z != r.pages().end(); ++z)
      for (int y = r.rows().begin(); y != r.rows().end(); ++y)
        for (int x = r.cols().begin(); x != r.cols().end(); ++x) bump((z * 9 + y) * 11 + x);
  }, partitioner);
}

int main() {
  sweep(tbb::auto_partitioner());
  sweep(tbb::simple_partitioner());
  sweep(tbb::static_partitioner());
  sweep(tbb::affinity_partitioner());
  for (int cell : cells)
    if (cell != 16) return 1;
}
