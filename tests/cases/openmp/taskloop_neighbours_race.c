// A grain size promises no boundaries, so any two iterations may be in different tasks.
#include <stdio.h>

int cells[100];

int main(void) {
#pragma omp parallel
#pragma omp single
#pragma omp taskloop grainsize(20)
  for (int i = 0; i < 100; i++) cells[i == 6 ? 5 : i] = i; // race:A
  printf("%d\n", cells[5]);
  return 0;
}
