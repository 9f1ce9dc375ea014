// A block that a single region allocates is shared, whichever thread's iterations then meet in it.
#include <stdio.h>
#include <stdlib.h>

int *cells;

int main(void) {
#pragma omp parallel
  {
#pragma omp single
    cells = calloc(100, sizeof *cells);
#pragma omp for schedule(dynamic, 25)
    for (int i = 0; i < 100; i++) cells[i % 4]++; // race:A
  }
  printf("%d\n", cells[3]);
  free(cells);
  return 0;
}
