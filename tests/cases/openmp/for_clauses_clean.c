// lastprivate, linear, a triangular nest, a scan, a loop construct and a run-time schedule keep their results.
#include <assert.h>

int cells[16][16], sums[32], spaced[64];

int main(void) {
  int last = -1, next = 0, running = 0, odd = -1;
#pragma omp parallel for collapse(2)
  for (int i = 0; i < 16; i++)
    for (int j = 0; j <= i; j++) cells[i][j] = i + j;
#pragma omp parallel for lastprivate(last) lastprivate(conditional : odd) linear(next : 2) schedule(runtime)
  for (unsigned long i = 0; i < 32; i++) {
    last = spaced[next] = i;
    // clang 19 gives garbage if the thread of the last iteration assigns nothing.
    if (i % 10 == 1) odd = i;
    next += 2;
  }
#pragma omp parallel for reduction(inscan, + : running)
  for (int i = 0; i < 32; i++) {
    running += spaced[2 * i];
#pragma omp scan inclusive(running)
    sums[i] = running;
  }
#pragma omp parallel loop
  for (int i = 0; i < 32; i++) sums[i]++;
  assert(cells[15][15] == 30 && last == 31 && odd == 31 && next == 64 && sums[31] == 497);
  return 0;
}
