// The comparator of a standard parallel sort counts its calls.
#include <algorithm>
#include <cstdio>
#include <execution>
#include <vector>

int main() {
  std::vector<int> keys(1200);
  for (int i = 0; i < 1200; ++i) keys[i] = i * 7919 % 1201;
  long comparisons = 0;
  std::sort(std::execution::par, keys.begin(), keys.end(), [&](int a, int b) {
    ++comparisons; // race:A
    return a < b;
  });
  std::printf("%d %ld\n", keys[0], comparisons);
}
