// A cell is fed by whichever of its two predecessors finishes last. The roots come from a stream.
#include <atomic>
#include <iterator>
#include <sstream>
#include <tbb/parallel_for_each.h>

int main() {
  const int n = 6;
  long paths[n][n] = {};
  std::atomic<int> waiting[n][n];
  for (int y = 0; y < n; ++y)
    for (int x = 0; x < n; ++x) waiting[y][x] = (y > 0) + (x > 0);
  std::istringstream roots("0");
  tbb::parallel_for_each(std::istream_iterator<int>(roots), std::istream_iterator<int>(),
                         [&](int cell, tbb::feeder<int>& feeder) {
    const int y = cell / n, x = cell % n;
    paths[y][x] = y && x ? paths[y - 1][x] + paths[y][x - 1] : 1;
    if (y + 1 < n && --waiting[y + 1][x] == 0) feeder.add(cell + n);
    if (x + 1 < n && --waiting[y][x + 1] == 0) feeder.add(cell + 1);
  });
  return paths[n - 1][n - 1] != 252;
}
