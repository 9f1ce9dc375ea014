// The race comes long after the releases of a locked counter have stopped being exact.
#include <stdio.h>

static long total, late;

int main(void) {
#pragma omp parallel for
  for (int i = 0; i < 40000; i++) {
#pragma omp critical
    total += i % 7 + 1;
    if (i >= 39998) late = i; // race:A
  }
  printf("%ld %ld\n", total, late);
  return 0;
}
