// A chunk keeps its iterations on one thread, but simd still runs them at once.
#include <stdio.h>

int wave[64];

int main(void) {
#pragma omp parallel for simd schedule(static, 64)
  for (int i = 1; i < 64; i++) wave[i] = wave[i - 1] + 1; // race:A
  printf("%d\n", wave[63]);
  return 0;
}
