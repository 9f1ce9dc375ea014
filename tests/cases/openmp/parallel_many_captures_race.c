// Code directly in a region races even when the environment asks for one thread.
#include <stdio.h>

int main(void) {
  int a = 1, b = 2, c = 3, d = 4, e = 5, f = 6, g = 7, h = 8, sum = 0;
#pragma omp parallel
  sum += a + b + c + d + e + f + g + h; // race:A
  printf("%d\n", sum);
  return 0;
}
