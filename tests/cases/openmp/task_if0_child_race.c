// An undeferred task orders only its own body, not the deferred task that it creates.
#include <stdio.h>

int checksum, length;

int main(int argc, char **argv __attribute__((unused))) {
  int result = 0;
#pragma omp parallel
#pragma omp single
  {
#pragma omp task if (argc > 100)
    {
      length = argc + 3;
#pragma omp task
      checksum = argc * 31; // race:A
    }
    result = length;
    result += checksum; // race:A
  }
  printf("%d\n", result);
  return 0;
}
