// The update comes after the ordered region, which no longer protects it.
#include <stdio.h>

int order[16], used, total;

int main(void) {
#pragma omp parallel for ordered
  for (int i = 0; i < 16; i++) {
#pragma omp ordered
    order[used++] = i;
    total += i; // race:A
  }
  printf("%d %d\n", order[15], total);
  return 0;
}
