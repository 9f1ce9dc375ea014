// The joins of different subranges may run at once, and both count themselves.
#include <cstdio>
#include <tbb/blocked_range.h>
#include <tbb/parallel_reduce.h>

int main() {
  int joins = 0;
  const double sum = tbb::parallel_deterministic_reduce(
      tbb::blocked_range<int>(0, 64, 16), 0.0,
      [](const tbb::blocked_range<int>& r, double sum) { return sum + r.size(); },
      [&](double left, double right) {
        ++joins; // race:A
        return left + right;
      });
  std::printf("%f %d\n", sum, joins);
}
