// The two iterations are 65,535 and 65,536 apart, where a 16-bit count would take them for one.
#include <stdio.h>

static int near, far;

int main(void) {
#pragma omp parallel for schedule(dynamic)
  for (int i = 0; i < 140000; i++) {
    if (i == 3 || i == 3 + 65535) near = i; // race:A
    if (i == 5 || i == 5 + 65536) far = i;  // race:B
  }
  printf("%d %d\n", near, far);
  return 0;
}
