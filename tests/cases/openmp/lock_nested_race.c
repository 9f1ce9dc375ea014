// A nested lock guards the inner and outer updates, but not the one after the last unset.
#include <omp.h>
#include <stdio.h>

omp_nest_lock_t lock;
int inner, outer, after;

int main(void) {
  omp_init_nest_lock(&lock);
#pragma omp parallel for
  for (int i = 0; i < 8; i++) {
    omp_set_nest_lock(&lock);
    omp_set_nest_lock(&lock);
    inner++;
    omp_unset_nest_lock(&lock);
    outer++;
    omp_unset_nest_lock(&lock);
    after++; // race:A
  }
  omp_destroy_nest_lock(&lock);
  printf("%d %d %d\n", inner, outer, after);
  return 0;
}
