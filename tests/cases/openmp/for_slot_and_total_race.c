// The per-thread counter is safe, but knowing the thread number does not protect the shared total.
#include <omp.h>
#include <stdio.h>

int done[64], total;

int main(void) {
#pragma omp parallel for schedule(dynamic) num_threads(2)
  for (int i = 0; i < 20; i++) {
    done[omp_get_thread_num()]++;
    total += i; // race:A
  }
  printf("%d %d\n", done[0], total);
  return 0;
}
