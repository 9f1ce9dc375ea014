// The map makes insertion safe, but not the update of a value.
#include <cstdio>
#include <tbb/concurrent_unordered_map.h>
#include <tbb/parallel_for.h>

int main() {
  tbb::concurrent_unordered_map<int, int> counts;
  tbb::parallel_for(0, 40, [&](int i) {
    ++counts[i % 5]; // race:A
  });
  std::printf("%d\n", counts[0]);
}
