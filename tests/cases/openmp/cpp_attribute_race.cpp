// A directive may be spelt as an attribute.
#include <cstdio>

int cells[100];

int main() {
  [[omp::directive(parallel for schedule(static))]]
  for (int i = 0; i < 100; i++) cells[i == 1 ? 0 : i] = i; // race:A
  std::printf("%d\n", cells[0]);
}
