// A simd loop keeps dependences that run forward in its text.
#include <assert.h>

int shifted[65], made[65], used[64];

int main(void) {
  for (int i = 0; i < 65; i++) shifted[i] = i;
#pragma omp simd
  for (int i = 0; i < 64; i++) shifted[i] = shifted[i + 1];
#pragma omp simd
  for (int i = 0; i < 64; i++) {
    made[i + 1] = i;
    used[i] = made[i];
  }
  assert(shifted[0] == 1 && used[63] == 62);
  return 0;
}
