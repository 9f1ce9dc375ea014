// The first and last of three sections create tasks, wait for them, and then store to one variable.
#include <stdio.h>

int parts[3], state;

static void prepare(int part) {
#pragma omp task
  parts[part] = part;
#pragma omp taskwait
}

int main(void) {
#pragma omp parallel sections
  {
    prepare(0), state = 1; // race:A
#pragma omp section
    prepare(1), state = 2; // race:A
#pragma omp section
    prepare(2);
  }
  printf("%d\n", state);
  return 0;
}
