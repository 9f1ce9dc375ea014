// The final pass takes the running sum from the output, which another subrange writes.
#include <cstdio>
#include <tbb/parallel_scan.h>

int main() {
  int out[65] = {};
  tbb::parallel_scan(
      tbb::blocked_range<int>(1, 65), 0,
      [&](const tbb::blocked_range<int>& r, int sum, bool is_final) {
        for (int i = r.begin(); i != r.end(); ++i) {
          sum += i;
          if (is_final) out[i] = out[i - 1] + i; // race:A
        }
        return sum;
      },
      [](int left, int right) { return left + right; });
  std::printf("%d\n", out[64]);
}
