// Tasks sort halves with buffers of their own, which they hand to their children.
#include <assert.h>
#include <stdlib.h>
#include <string.h>

static void sort(int *keys, int count) {
  if (count < 2) return;
  int half = count / 2, *copy = malloc(count * sizeof *copy);
  memcpy(copy, keys, count * sizeof *copy);
#pragma omp taskgroup
  {
#pragma omp task if (count > 16)
    sort(copy, half);
#pragma omp task if (count > 16)
    sort(copy + half, count - half);
  }
  for (int i = 0, left = 0, right = half; i < count; i++)
    keys[i] = right == count || (left < half && copy[left] < copy[right]) ? copy[left++] : copy[right++];
  free(copy);
}

int main(void) {
  int keys[4][100];
#pragma omp parallel for schedule(dynamic)
  for (int row = 0; row < 4; row++) {
    for (int i = 0; i < 100; i++) keys[row][i] = (i * 37 + row) % 100;
    sort(keys[row], 100);
  }
  assert(keys[3][42] == 42);
  return 0;
}
