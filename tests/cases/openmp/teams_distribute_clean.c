// Each team has its own scratch row, and the sum is reduced across teams, inside and outside target.
#include <assert.h>

int main(void) {
  int out[12], sum = 0;
#pragma omp target map(from : out)
#pragma omp teams num_teams(2)
  {
    int row[4];
#pragma omp distribute
    for (int i = 0; i < 12; i++) {
#pragma omp parallel for
      for (int k = 0; k < 4; k++) row[k] = i + k;
      out[i] = row[0] + row[3];
    }
  }
#pragma omp teams distribute parallel for reduction(+ : sum)
  for (int i = 0; i < 12; i++) sum += out[i];
  assert(sum == 168);
  return 0;
}
