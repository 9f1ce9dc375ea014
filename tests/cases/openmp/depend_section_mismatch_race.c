// Dependences match by start address, so naming one element does not order a task after the writer of another.
#include <stdio.h>

int row[8], last;

int main(int argc, char **argv __attribute__((unused))) {
#pragma omp parallel
#pragma omp single
  {
#pragma omp task depend(out : row[0])
    for (int i = 0; i < 8; i++) row[i] = i * argc; // race:A
#pragma omp task depend(in : row[7])
    last = row[7]; // race:A
  }
  printf("%d\n", last);
  return 0;
}
