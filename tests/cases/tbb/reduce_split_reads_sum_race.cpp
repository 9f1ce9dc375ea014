// The splitting constructor copies the running maximum while the left body may be updating it.
#include <cstdio>
#include <tbb/blocked_range.h>
#include <tbb/parallel_reduce.h>

struct Maximum {
  int best = 0;
  Maximum() = default;
  Maximum(Maximum& left, tbb::split) : best(left.best) {} // race:A
  void operator()(const tbb::blocked_range<int>& r) {
    for (int i = r.begin(); i != r.end(); ++i) best = best > i ? best : i; // race:A
  }
  void join(Maximum& right) { best = best > right.best ? best : right.best; } // race:A
};
int main() {
  Maximum maximum;
  tbb::parallel_reduce(tbb::blocked_range<int>(0, 100), maximum);
  std::printf("%d\n", maximum.best);
}
