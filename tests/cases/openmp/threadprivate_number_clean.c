// A thread keeps its number in a threadprivate variable, and indexes by it in a later region.
#include <assert.h>
#include <omp.h>

int me, counts[2];
#pragma omp threadprivate(me)

int main(void) {
#pragma omp parallel num_threads(2)
  me = omp_get_thread_num();
#pragma omp parallel for num_threads(2) schedule(dynamic)
  for (int i = 0; i < 30; i++) counts[me]++;
  assert(counts[0] + counts[1] == 30);
  return 0;
}
