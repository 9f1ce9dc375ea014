// A taskgroup does not wait for a task that was created before the group began.
#include <stdio.h>

int config, rows[8];

int main(int argc, char **argv __attribute__((unused))) {
  int result = 0;
#pragma omp parallel
#pragma omp single
  {
#pragma omp task
    config = argc + 6; // race:A
#pragma omp taskgroup
    {
      for (int i = 0; i < 8; i++) {
#pragma omp task
        rows[i] = i * argc;
      }
    }
    result = rows[7];
    result *= config; // race:A
  }
  printf("%d\n", result);
  return 0;
}
