// Each member claims a buffer with an atomic counter, and its iterations then share that buffer.
#include <assert.h>

int pool[4][8], claimed, out[64];

int main(void) {
#pragma omp parallel num_threads(4)
  {
    int ticket;
#pragma omp atomic capture
    ticket = claimed++;
#pragma omp for schedule(dynamic)
    for (int i = 0; i < 64; i++) {
      for (int k = 0; k < 8; k++) pool[ticket][k] = i + k;
      out[i] = pool[ticket][i % 8];
    }
  }
  assert(out[63] == 70);
  return 0;
}
