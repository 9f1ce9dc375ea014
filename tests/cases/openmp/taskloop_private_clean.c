// Iterations of one task share its private copies, and the last one's value is kept.
#include <assert.h>

int out[50];

__attribute__((noinline)) void store(int *place, int value) { *place = value; }

int main(void) {
  int scratch = 0, last = 0, steps = 0;
#pragma omp parallel
#pragma omp single
  {
#pragma omp taskloop firstprivate(scratch) lastprivate(last) num_tasks(4)
    for (int i = 49; i >= 0; i--) {
      store(&scratch, i + 1);
      last = out[i] = scratch;
    }
#pragma omp taskloop if (0) shared(steps)
    for (int i = 0; i < 50; i += 5) steps += out[i];
  }
  assert(last == 1 && steps == 235);
  return 0;
}
