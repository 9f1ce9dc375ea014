// One barrier for each step is not enough: a fast member overwrites what its neighbour has yet to read.
#include <omp.h>
#include <stdio.h>

int ring[2];

int main(void) {
#pragma omp parallel num_threads(2)
  for (int step = 0, me = omp_get_thread_num(); step < 4; step++) {
    int other = ring[1 - me]; // race:A
    ring[me] = other + 1;     // race:A
#pragma omp barrier
  }
  printf("%d\n", ring[0]);
  return 0;
}
