// The inner loop gets one thread only while nesting is off, which the environment can change.
#include <stdio.h>

int sums[2];

int main(void) {
#pragma omp parallel for
  for (int row = 0; row < 2; row++) {
    int sum = 0;
#pragma omp parallel for
    for (int i = 0; i < 8; i++) sum += i * row; // race:A
    sums[row] = sum;
  }
  printf("%d\n", sums[1]);
  return 0;
}
