// The dependence is as long as safelen, the sum is a reduction, and the digits are private.
#include <assert.h>

int wave[64];

__attribute__((noinline)) void split(int *digits, int n) { digits[0] = n % 10, digits[1] = n / 10; }

int main(void) {
  int sum = 0;
#pragma omp simd safelen(4)
  for (int i = 4; i < 64; i++) wave[i] = wave[i - 4] + 1;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < 64; i++) {
    int digits[2];
    split(digits, wave[i]);
    sum += digits[1];
  }
  assert(sum == 24);
  return 0;
}
