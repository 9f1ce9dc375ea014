// A chunk of three parts iterations 2 and 3, which share an element.
#include <stdio.h>

int pair_sum[8];

int main(int argc, char **argv) {
  int chunk = argc + 2;
#pragma omp parallel for schedule(dynamic, chunk)
  for (int i = 0; i < 4; i++) pair_sum[i / 2] += i; // race:A
  printf("%d %s\n", pair_sum[1], argv[0]);
  return 0;
}
