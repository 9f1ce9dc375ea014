// A hand-written range whose halves both keep the middle element.
#include <cstdio>
#include <tbb/parallel_for.h>

struct Closed {
  int first, last;
  Closed(int a, int b) : first(a), last(b) {}
  Closed(Closed& left, tbb::split) : first((left.first + left.last) / 2), last(left.last) { left.last = first; }
  bool empty() const { return first > last; }
  bool is_divisible() const { return last - first > 4; }
};
int main() {
  int hits[65] = {};
  tbb::parallel_for(Closed(0, 64), [&](const Closed& r) {
    for (int i = r.first; i <= r.last; ++i) ++hits[i]; // race:A
  });
  std::printf("%d\n", hits[32]);
}
