// nowait lets other threads use the scale factor while one thread is still setting it.
#include <stdio.h>

double scale = 1, out[64];

__attribute__((noinline)) double scaled(int i) {
  return i * scale; // race:A
}

int main(int argc, char **argv __attribute__((unused))) {
#pragma omp parallel
  {
#pragma omp single nowait
    scale = 0.5 * argc; // race:A
#pragma omp for
    for (int i = 0; i < 64; i++) out[i] = scaled(i);
  }
  printf("%g\n", out[63]);
  return 0;
}
