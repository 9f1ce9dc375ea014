// Groups of eight elements share a counter, and the grain size keeps each group in one call.
#include <tbb/parallel_for.h>

int main() {
  int counts[8] = {};
  tbb::parallel_for(tbb::blocked_range<int>(0, 64, 8), [&](const tbb::blocked_range<int>& r) {
    for (int i = r.begin(); i != r.end(); ++i) ++counts[i / 8];
  });
  return counts[7] != 8;
}
