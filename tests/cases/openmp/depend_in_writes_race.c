// The normalising task declares `in` but writes, so it is unordered with the other reader.
#include <stdio.h>

double sample, logged;

int main(int argc, char **argv __attribute__((unused))) {
#pragma omp parallel
#pragma omp single
  {
#pragma omp task depend(out : sample)
    sample = 40.0 * argc;
#pragma omp task depend(in : sample)
    sample /= 100.0; // race:A
#pragma omp task depend(in : sample) depend(out : logged)
    logged = sample; // race:A
  }
  printf("%g %g\n", sample, logged);
  return 0;
}
