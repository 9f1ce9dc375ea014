// Each task spawns the next, `LENGTH` deep, and the last races with the first. Usage: chain LENGTH
#include <stdlib.h>

static long handed_down, first_and_last;

static void spawn(long left) {
  handed_down++;
  if (left == 0) {
    first_and_last = 1; // race:A
    return;
  }
#pragma omp task
  spawn(left - 1);
}

int main(int count, char **arguments) {
  long length = atol(arguments[count - 1]);
#pragma omp parallel
#pragma omp single
  {
    spawn(length);
    first_and_last = 2; // race:A
  }
  return handed_down != length + 1;
}
