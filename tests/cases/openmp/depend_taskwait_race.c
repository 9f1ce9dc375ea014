// A taskwait with a depend clause waits only for the tasks that it names.
#include <stdio.h>

int width, height, area;

int main(void) {
#pragma omp parallel
#pragma omp single
  {
#pragma omp task depend(out : width)
    width = 4;
#pragma omp task depend(out : height)
    height = 5; // race:A
#pragma omp taskwait depend(in : width)
    area = width;
    area *= height; // race:A
  }
  printf("%d\n", area);
  return 0;
}
