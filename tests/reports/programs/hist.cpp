#include <tbb/parallel_for.h>
#include <vector>

int main() {
  std::vector<int> key(1000);
  for (int i = 0; i < 1000; i++) key[i] = i % 5 + 3;
  std::vector<long> hist(1000);
  tbb::parallel_for(0, 1000, [&](int i) {
    hist[key[i]] += 1;
  });
}
