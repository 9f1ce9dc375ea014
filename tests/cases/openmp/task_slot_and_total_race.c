// Tasks that know their thread number still race on what they all share.
#include <omp.h>
#include <stdio.h>

int done[64], total;

int main(void) {
#pragma omp parallel num_threads(2)
#pragma omp single
  for (int i = 0; i < 6; i++) {
#pragma omp task
    {
      done[omp_get_thread_num()]++;
      total += i; // race:A
    }
  }
  printf("%d %d\n", done[0], total);
  return 0;
}
