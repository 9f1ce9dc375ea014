// masked has no barrier, so the single region may run before the limit is set.
#include <stdio.h>

int limit, copy;

int main(void) {
#pragma omp parallel
  {
#pragma omp masked
    limit = 10; // race:A
#pragma omp single
    copy = limit; // race:A
  }
  printf("%d\n", copy);
  return 0;
}
