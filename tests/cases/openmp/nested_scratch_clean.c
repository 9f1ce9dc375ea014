// Iterations hand their member's private buffer to inner teams and tasks, and wait for them.
#include <assert.h>
#include <stdlib.h>

int out[24];

int main(void) {
#pragma omp parallel
  {
    int *scratch = calloc(8, sizeof *scratch);
#pragma omp for schedule(dynamic) nowait
    for (int i = 0; i < 24; i++) {
      scratch[0] = i;
      if (i % 3 == 1) {
#pragma omp parallel for
        for (int k = 0; k < 8; k++) scratch[k] += k;
      } else if (i % 3 == 2) {
#pragma omp task
        scratch[0]++;
#pragma omp taskwait
      }
      out[i] = scratch[0];
    }
    free(scratch);
  }
  assert(out[22] == 22 && out[23] == 24);
  return 0;
}
