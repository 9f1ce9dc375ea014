// Members, iterations and tasks all add to reductions with the task modifier.
#include <assert.h>

int main(void) {
  int by_region = 0, by_loop = 0;
#pragma omp parallel reduction(task, + : by_region) num_threads(2)
  {
    by_region++;
#pragma omp task in_reduction(+ : by_region)
    by_region += 10;
  }
#pragma omp parallel
#pragma omp for reduction(task, + : by_loop)
  for (int i = 0; i < 10; i++) {
    by_loop++;
#pragma omp task in_reduction(+ : by_loop)
    by_loop += i;
  }
  assert(by_region == 22 && by_loop == 55);
  return 0;
}
