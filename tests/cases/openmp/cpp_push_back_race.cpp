// Iterations append to one container with no lock.
#include <cstdio>

struct Hits {
  int items[64], count = 0;
  void add(int item) { items[count++ % 64] = item; } // race:A
};

int main() {
  Hits hits;
  auto keep = [&](int i) { return i % 7 == 0 ? hits.add(i) : void(); };
#pragma omp parallel for default(none) shared(keep)
  for (int i = 0; i < 8; i++) keep(i);
  std::printf("%d\n", hits.count);
}
