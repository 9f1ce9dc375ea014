// Two members pass three locks around, each taken before the last is let go, which makes a barrier.
#include <assert.h>
#include <omp.h>

omp_lock_t locks[3];
int value;

static void meet(int me) {
  for (int k = 0; k < 3; k++) {
    if (me == 0) omp_unset_lock(&locks[2 * k % 3]), omp_set_lock(&locks[(2 * k + 1) % 3]);
    else omp_set_lock(&locks[2 * k % 3]), omp_unset_lock(&locks[(2 * k + 1) % 3]);
  }
}

int main(void) {
  for (int k = 0; k < 3; k++) omp_init_lock(&locks[k]);
#pragma omp parallel num_threads(2)
  {
    int me = omp_get_thread_num();
    for (int k = me; k < 3; k += 2) omp_set_lock(&locks[k]);
#pragma omp barrier
    for (int turn = 0; turn < 10; turn++) {
      if (turn % 2 == me) value++;
      meet(me);
    }
    for (int k = me; k < 3; k += 2) omp_unset_lock(&locks[k]);
  }
  assert(value == 10);
  return 0;
}
