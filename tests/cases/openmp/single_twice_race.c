// Two single regions may run on different threads, so the second does not wait for the first one's task.
#include <stdio.h>

int made, used;

int main(void) {
#pragma omp parallel
  {
#pragma omp single nowait
#pragma omp task
    made = 1; // race:A
#pragma omp single
    {
#pragma omp taskwait
      used = made; // race:A
    }
  }
  printf("%d\n", used);
  return 0;
}
