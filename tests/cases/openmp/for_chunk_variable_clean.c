// A chunk size that is known only at run time keeps each row on one thread.
#include <assert.h>

int row_sum[10];

#define SHARE_ROWS _Pragma("omp for schedule(monotonic : dynamic, width)")

int main(int argc, char **argv) {
  int width = argc + 5;
#pragma omp parallel for default(none) shared(row_sum, width) schedule(static, width)
  for (int i = 0; i < 10 * width; i++) row_sum[i / width]++;
#pragma omp parallel
  SHARE_ROWS
  for (int i = 10 * width - 1; i >= 0; i--) row_sum[i / width]++;
  assert(row_sum[9] == 2 * width && argv[0]);
  return 0;
}
