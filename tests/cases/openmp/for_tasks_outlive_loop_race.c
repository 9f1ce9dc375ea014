// A loop's end waits for no task, and a member's taskwait for no grandchild. Each member has its own variables.
#include <stdio.h>

int main(void) {
#pragma omp parallel
  {
    int early = 0, child = 0, grandchild = 0, sum = 0;
#pragma omp for nowait
    for (int i = 0; i < 8; i++) {
      if (i > 0) continue;
#pragma omp task shared(early, child, grandchild)
      {
        early = 1; // race:A
        child = 1;
#pragma omp task shared(grandchild)
        grandchild = 1; // race:B
      }
    }
    sum += early; // race:A
#pragma omp taskwait
    sum += child;
    sum += grandchild; // race:B
#pragma omp barrier
    if (sum > 3) puts("too much");
  }
  return 0;
}
