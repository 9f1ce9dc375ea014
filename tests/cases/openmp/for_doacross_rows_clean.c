// Only rows are shared out, so a cell follows its left neighbour with no sink for it.
#include <assert.h>

int paths[8][8];

int main(void) {
  for (int i = 0; i < 8; i++) paths[i][0] = paths[0][i] = 1;
#pragma omp parallel for ordered(2)
  for (int i = 1; i < 8; i++)
    for (int j = 1; j < 8; j++) {
#pragma omp ordered depend(sink : i - 1, j)
      paths[i][j] = paths[i - 1][j] + paths[i][j - 1];
#pragma omp ordered depend(source)
    }
  assert(paths[7][7] == 3432);
  return 0;
}
