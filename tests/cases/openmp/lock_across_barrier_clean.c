// A lock that is taken before a barrier makes the other member wait until it is let go.
#include <assert.h>
#include <omp.h>

omp_lock_t gate;
int value;

int main(void) {
  omp_init_lock(&gate);
#pragma omp parallel num_threads(2)
  {
    int me = omp_get_thread_num();
    if (me == 0) omp_set_lock(&gate);
#pragma omp barrier
    if (me == 0) {
      value = 1;
      omp_unset_lock(&gate);
    } else {
      omp_set_lock(&gate);
      omp_unset_lock(&gate);
      value++;
    }
  }
  omp_destroy_lock(&gate);
  assert(value == 2);
  return 0;
}
