// taskwait waits for children only, so the grandchild that fills the footer may still run when it is read.
#include <stdio.h>

struct { int header, footer; } page;

static void render(int seed) {
  page.header = seed + 1;
#pragma omp task
  page.footer = seed + 2; // race:A
}

int main(int argc, char **argv __attribute__((unused))) {
  int size = 0;
#pragma omp parallel
#pragma omp single
  {
#pragma omp task
    render(argc);
#pragma omp taskwait
    size = page.header;
    size += page.footer; // race:A
  }
  printf("%d\n", size);
  return 0;
}
