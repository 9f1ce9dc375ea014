// The sink names the iteration two back, but the body reads the one before.
#include <stdio.h>

int chain[20];

int main(void) {
#pragma omp parallel for ordered(1)
  for (int i = 2; i < 20; i++) {
#pragma omp ordered depend(sink : i - 2)
    chain[i] = chain[i - 1] + 1; // race:A
#pragma omp ordered depend(source)
  }
  printf("%d\n", chain[19]);
  return 0;
}
