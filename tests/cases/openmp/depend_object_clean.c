// Depend objects, iterators and an undeferred task order their siblings.
#include <assert.h>
#include <omp.h>

int part[4], total, copy;

int main(void) {
  omp_depend_t writes_total;
#pragma omp depobj(writes_total) depend(inout : total)
#pragma omp parallel
#pragma omp single
  {
    for (int i = 0; i < 4; i++) {
#pragma omp task depend(out : part[i])
      part[i] = i + 1;
    }
#pragma omp task depend(iterator(k = 0 : 4), in : part[k]) depend(depobj : writes_total)
    total = part[0] + part[1] + part[2] + part[3];
#pragma omp task depend(in : total) if (0)
    copy = total;
    assert(copy == total && total == 10);
  }
#pragma omp depobj(writes_total) destroy
  return 0;
}
