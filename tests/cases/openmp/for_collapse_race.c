// collapse shares out the inner loop too, so the updates of one row's sum are parallel.
#include <stdio.h>

int row_sum[8];

int main(void) {
#pragma omp parallel for collapse(2)
  for (int i = 0; i < 8; i++) {
    for (int j = 0; j < 8; j++) {
      row_sum[i] += j; // race:A
    }
  }
  printf("%d\n", row_sum[7]);
  return 0;
}
