// The copies of the body all point to one scratch buffer.
#include <cstdio>
#include <tbb/parallel_for.h>

struct Square {
  int* scratch;
  int* out;
  void operator()(const tbb::blocked_range<int>& r) const {
    for (int i = r.begin(); i != r.end(); ++i) out[i] = (*scratch = i) * i; // race:A
  }
};
int main() {
  int scratch, out[50];
  tbb::parallel_for(tbb::blocked_range<int>(0, 50), Square{&scratch, out});
  std::printf("%d\n", out[7]);
}
