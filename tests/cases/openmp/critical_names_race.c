// Critical sections with different names do not exclude each other.
#include <stdio.h>

int stock = 50;

int main(void) {
#pragma omp parallel sections
  {
#pragma omp critical(buy)
    stock += 5; // race:A
#pragma omp section
#pragma omp critical(sell)
    stock -= 3; // race:A
  }
  printf("%d\n", stock);
  return 0;
}
