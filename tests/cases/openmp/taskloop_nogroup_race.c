// nogroup removes the taskloop's implicit wait, so the result is read while its tasks may still run.
#include <stdio.h>

double wave[256];

int main(int argc, char **argv __attribute__((unused))) {
  double middle = 0;
#pragma omp parallel
#pragma omp single
  {
#pragma omp taskloop grainsize(32) nogroup
    for (int i = 0; i < 256; i++) wave[i] = 0.5 * i * argc; // race:A
    middle = wave[128]; // race:A
  }
  printf("%g\n", middle);
  return 0;
}
