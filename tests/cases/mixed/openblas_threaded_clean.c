// A prebuilt library with threads of its own fills a matrix, alone and from inside a loop.
// flags: -fopenmp -lopenblas
#include <assert.h>
#include <cblas.h>

enum { N = 160 };
double a[N * N], products[3][N * N];

static void square(double *product) {
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, N, N, N, 1, a, N, a, N, 0, product, N);
}

int main(void) {
  openblas_set_num_threads(2);
#pragma omp parallel for
  for (int i = 0; i < N * N; i++) a[i] = 1;
  square(products[0]);
#pragma omp parallel for
  for (int i = 1; i < 3; i++) {
    square(products[i]);
    assert(products[i][N] == products[0][N] && products[i][N] == N);
  }
  return 0;
}
