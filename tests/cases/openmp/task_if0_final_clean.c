// Undeferred and included tasks finish before their creator continues, so the updates are sequential.
#include <stdio.h>

int small, nested;

int main(int argc, char **argv __attribute__((unused))) {
  int size = 10 * argc;
#pragma omp parallel
#pragma omp single
  {
    for (int i = 0; i < 8; i++) {
#pragma omp task if (size > 100000)
      small += i;
    }
#pragma omp task final(size < 100000)
    for (int i = 0; i < 8; i++) {
#pragma omp task
      nested += i;
    }
  }
  printf("%d %d\n", small, nested);
  return 0;
}
