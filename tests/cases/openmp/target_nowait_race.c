// A target region with nowait is a task, and the host reads its result too early.
#include <stdio.h>

int main(void) {
  int early[4] = {0}, late[4] = {0}, sum = 0;
#pragma omp parallel
#pragma omp single
  {
#pragma omp target map(tofrom : early) nowait depend(out : early)
    early[0] = 1;
#pragma omp target map(tofrom : late) nowait
    late[0] = 2; // race:A
#pragma omp taskwait depend(in : early)
    sum = early[0];
    sum += late[0]; // race:A
  }
  printf("%d\n", sum);
  return 0;
}
