// The array is a local of the function that has the loop. Its address is out, so the optimiser keeps it in memory.
#include <stdio.h>

int main(void) {
  int wave[64] = {1};
  printf("%p\n", (void *)wave);
#pragma omp simd
  for (int i = 1; i < 64; i++) wave[i] = wave[i - 1] + 1; // race:A
  printf("%d\n", wave[63]);
  return 0;
}
