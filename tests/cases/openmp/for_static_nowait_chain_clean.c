// Three static loops and several steps, with a critical section between, keep each index on one thread.
#include <assert.h>

int a[5000], b[5000], steps;

int main(void) {
#pragma omp parallel
  for (int step = 0; step < 3; step++) {
#pragma omp for schedule(static) nowait
    for (int i = 0; i < 5000; i++) a[i] += i;
#pragma omp for schedule(static) nowait
    for (int i = 1; i <= 5000; i++) b[i - 1] += 1;
#pragma omp single nowait
    {
#pragma omp atomic
      steps++;
    }
#pragma omp for schedule(static) nowait
    for (int i = 0; i < 5000; i++) b[i] += a[i];
  }
  assert(b[10] == 63 && steps == 3);
  return 0;
}
