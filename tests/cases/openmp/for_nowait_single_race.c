// The single region reads an element that a nowait loop may not have written yet.
#include <stdio.h>

int squares[50], last;

int main(void) {
#pragma omp parallel
  {
#pragma omp for nowait
    for (int i = 0; i < 50; i++) squares[i] = i * i; // race:A
#pragma omp single
    last = squares[49]; // race:A
  }
  printf("%d\n", last);
  return 0;
}
