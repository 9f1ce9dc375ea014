// Dependences order only siblings, so the children of two ordered tasks are not ordered.
#include <stdio.h>

int count;

int main(void) {
#pragma omp parallel
#pragma omp single
  for (int i = 0; i < 2; i++) {
#pragma omp task depend(inout : count)
    {
#pragma omp task depend(inout : count)
      count++; // race:A
    }
  }
  printf("%d\n", count);
  return 0;
}
