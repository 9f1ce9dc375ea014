// Untied tasks keep their order across scheduling points, whether deferred, undeferred or final.
#include <assert.h>

static int fibonacci(int n) {
  if (n < 2) return n;
  int a, b;
#pragma omp task shared(a) untied if (n % 3) final(n < 5)
  {
    a = fibonacci(n - 1);
#pragma omp taskyield
    a *= 1;
  }
#pragma omp task shared(b) untied mergeable
  b = fibonacci(n - 2);
#pragma omp taskwait
  return a + b;
}

int main(void) {
  int result = 0;
#pragma omp parallel
#pragma omp masked
  result = fibonacci(12);
  assert(result == 144);
  return 0;
}
