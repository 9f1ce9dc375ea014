// In a long loop with a small body, only a few iterations touch what another one writes.
#include <tbb/parallel_for.h>

#include <vector>

int main() {
  const int n = 5000;
  std::vector<float> values(2 * n, 1), sums(n);
  const float* window = values.data() + n - 3;
  tbb::parallel_for(0, n, [&](int i) {
    sums[i] = window[i];  // race:A
    values[i] = 2;        // race:A
  });

  // Here each element is the neighbour of another iteration's, in the same eight bytes.
  tbb::parallel_for(tbb::blocked_range<int>(0, n), [&](const tbb::blocked_range<int>& range) {
    for (int i = range.begin(); i < range.end(); ++i) values[2 * i] += values[2 * i + 1];
  });

  tbb::parallel_for(tbb::blocked_range<int>(1, n), [&](const tbb::blocked_range<int>& range) {
    for (int i = range.begin(); i < range.end(); ++i) {
      sums[i] = values[0];                  // race:B
      if (i == 1234) values[0] = float(i);  // race:B
    }
  });
  return sums[7] < 0;
}
