// All masked regions run on the primary thread, in order, and may use its slot.
#include <assert.h>
#include <omp.h>

int steps, slots[64], out[5][20];

int main(void) {
#pragma omp parallel num_threads(3)
  for (int step = 0; step < 5; step++) {
#pragma omp master
    steps++, slots[0]++;
#pragma omp for schedule(dynamic) nowait
    for (int i = 0; i < 20; i++) out[step][i] = ++slots[omp_get_thread_num()];
  }
  assert(steps == 5 && slots[0] + slots[1] + slots[2] == 105);
  return 0;
}
