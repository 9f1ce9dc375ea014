// A barrier made of atomics stands between two nowait loops.
#include <assert.h>
#include <omp.h>
#include <sched.h>

int first[40], second[40], arrived;

int main(void) {
#pragma omp parallel
  {
#pragma omp for schedule(dynamic) nowait
    for (int i = 0; i < 40; i++) first[i] = i;
#pragma omp atomic seq_cst
    arrived++;
    for (int now = 0; now < omp_get_num_threads(); sched_yield()) {
#pragma omp atomic read seq_cst
      now = arrived;
    }
#pragma omp for schedule(dynamic) nowait
    for (int i = 0; i < 40; i++) second[i] = first[39 - i];
  }
  assert(second[0] == 39);
  return 0;
}
