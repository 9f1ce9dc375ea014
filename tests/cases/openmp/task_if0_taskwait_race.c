// A taskwait in an undeferred task waits for that task's children, not for its creator's.
#include <stdio.h>

int older, younger, sum;

int main(void) {
#pragma omp parallel
#pragma omp single
  {
#pragma omp task
    older = 1; // race:A
#pragma omp task if (0)
    {
#pragma omp task
      younger = 2;
#pragma omp taskwait
    }
    sum = younger;
    sum += older; // race:A
  }
  printf("%d\n", sum);
  return 0;
}
