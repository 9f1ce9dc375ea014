// Each thread has its own generator state, seeded through copyin and copyprivate and reused by iterations and tasks.
#include <stdio.h>

unsigned state = 1;
#pragma omp threadprivate(state)
unsigned char noise[101];

__attribute__((noinline)) unsigned next(void) { return (state = state * 1664525u + 1013904223u) >> 24; }

int main(int argc, char **argv __attribute__((unused))) {
  state = 42;
#pragma omp parallel copyin(state)
  {
    unsigned salt;
#pragma omp single copyprivate(salt)
    salt = next() + argc;
    state += salt;
#pragma omp for schedule(dynamic)
    for (int i = 0; i < 51; i++) noise[i] = next();
#pragma omp single
    for (int i = 51; i < 101; i++) {
#pragma omp task
      noise[i] = next();
    }
  }
  printf("%d\n", noise[0] + noise[100]);
  return 0;
}
