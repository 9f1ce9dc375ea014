// A plain atomic is relaxed, so seeing the flag says nothing of the payload.
#include <omp.h>
#include <stdio.h>

int payload, ready, seen;

int main(int argc, char **argv) {
#pragma omp parallel num_threads(2)
  if (omp_get_thread_num() == 0) {
    payload = argc + 41; // race:A
#pragma omp atomic write
    ready = 1;
  } else {
    for (int now = 0; !now;) {
#pragma omp atomic read
      now = ready;
    }
    seen = payload; // race:A
  }
  printf("%d %s\n", seen, argv[0]);
  return 0;
}
