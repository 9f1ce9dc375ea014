// A program that asks for one thread is sequential, and so are tasks outside any region.
#include <assert.h>
#include <omp.h>

int count;

int main(int argc, char **argv) {
#pragma omp parallel for num_threads(1)
  for (int i = 0; i < 10; i++) count++;
#pragma omp parallel for if (argc > 100)
  for (int i = 0; i < 10; i++) count++;
  for (int i = 0; i < 10; i++) {
#pragma omp task
    count++;
  }
#pragma omp taskwait
  omp_set_num_threads(1);
#pragma omp parallel
#pragma omp taskloop
  for (int i = 0; i < 10; i++) count++;
  assert(count == 40 && omp_get_max_threads() == 1 && argv[0]);
  return 0;
}
