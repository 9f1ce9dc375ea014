// Each iteration reads what the one two before wrote, which a safelen of four does not allow.
#include <stdio.h>

int wave[64];

int main(void) {
#pragma omp simd safelen(4)
  for (int i = 2; i < 64; i++) wave[i] = wave[i - 2] + 1; // race:A
  printf("%d\n", wave[63]);
  return 0;
}
