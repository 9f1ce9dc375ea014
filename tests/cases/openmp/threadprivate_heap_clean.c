// A buffer that a thread allocates in one region is its own in the next.
#include <assert.h>
#include <stdlib.h>

int *buffer, out[40];
#pragma omp threadprivate(buffer)

int main(void) {
#pragma omp parallel
  buffer = malloc(4 * sizeof *buffer);
#pragma omp parallel for schedule(dynamic)
  for (int i = 0; i < 40; i++) {
    for (int k = 0; k < 4; k++) buffer[k] = i * k;
    out[i] = buffer[i % 4];
  }
#pragma omp parallel
  free(buffer);
  assert(out[39] == 117);
  return 0;
}
