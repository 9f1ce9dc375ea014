// oneTBB copies the body for each task, so its mutable scratch members are private.
#include <vector>
#include <tbb/parallel_for.h>

struct Smooth {
  double* out;
  mutable std::vector<double> window = std::vector<double>(3);
  void operator()(const tbb::blocked_range<int>& r) const {
    for (int i = r.begin(); i != r.end(); ++i) {
      window.assign(3, i);
      out[i] = window[0] + window[2];
    }
  }
};
struct Halve {
  double* const out;
  mutable double last;
  void operator()(const tbb::blocked_range<int>& r) const {
    for (int i = r.begin(); i != r.end(); ++i) {
      last = out[i];
      out[i] = last / 2;
    }
  }
};
int main() {
  double out[200];
  tbb::parallel_for(tbb::blocked_range<int>(0, 200), Smooth{out});
  tbb::parallel_for(tbb::blocked_range<int>(0, 200), Halve{out, 0});
  return out[199] != 199;
}
