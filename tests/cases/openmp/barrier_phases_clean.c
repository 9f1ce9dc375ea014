// Barriers separate each member's write from its neighbour's read, inside a taskgroup too.
#include <assert.h>
#include <omp.h>

int ring[3];

int main(void) {
#pragma omp parallel num_threads(3)
#pragma omp taskgroup
  for (int step = 0, me = omp_get_thread_num(); step < 20; step++) {
    int left = ring[(me + 2) % 3];
#pragma omp barrier
#pragma omp task
    ring[me] = left + 1;
#pragma omp barrier
  }
  assert(ring[1] == 20);
  return 0;
}
