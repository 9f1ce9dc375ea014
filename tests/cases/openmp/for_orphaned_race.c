// The loop is sequential when called alone, and shared out when called from a region.
#include <stdio.h>

int prefix[32], alone[32];

static void accumulate(void) {
#pragma omp for
  for (int i = 1; i < 32; i++) alone[i] = alone[i - 1] + i;
}

static void shift(void) {
#pragma omp for
  for (int i = 1; i < 32; i++)
    if (i < 3) prefix[i] = prefix[i - 1] + i; // race:A
}

int main(void) {
  accumulate();
  shift();
#pragma omp parallel
  shift();
  printf("%d %d\n", alone[31], prefix[2]);
  return 0;
}
