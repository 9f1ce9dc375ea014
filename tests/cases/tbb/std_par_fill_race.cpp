// A standard algorithm, with no function of the user's, overwrites what another task reads.
#include <algorithm>
#include <cstdio>
#include <execution>
#include <vector>
#include <tbb/parallel_invoke.h>

int main() {
  std::vector<int> values(100);
  int first = 0;
  tbb::parallel_invoke(
      [&] { std::fill(std::execution::par, values.begin(), values.end(), 1); }, // race:A
      [&] { first = values[0]; }); // race:A
  std::printf("%d\n", first);
}
