// Both tasks pass through one critical section, which orders the unprotected accesses in some schedules only.
#include <stdio.h>

int report, copy, started;

int main(int argc, char **argv __attribute__((unused))) {
#pragma omp parallel
#pragma omp single
  {
#pragma omp task
    {
      report = argc + 1; // race:A
#pragma omp critical
      started++;
    }
#pragma omp task
    {
#pragma omp critical
      started++;
      copy = report; // race:A
    }
  }
  printf("%d %d\n", copy, started);
  return 0;
}
