// The array is a local of the function that has the loop.
#include <stdio.h>

int main(void) {
  int wave[64] = {1};
#pragma omp simd
  for (int i = 1; i < 64; i++) wave[i] = wave[i - 1] + 1; // race:A
  printf("%p\n", (void *)wave);
  return 0;
}
