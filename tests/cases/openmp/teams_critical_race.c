// A critical section excludes only the threads of one team.
#include <stdio.h>

int main(void) {
  int count[1] = {0};
#pragma omp target teams distribute parallel for map(tofrom : count)
  for (int i = 0; i < 20; i++) {
#pragma omp critical
    count[0]++; // race:A
  }
  printf("%d\n", count[0]);
  return 0;
}
