// One line of each race says which hint the report must give.
double a[64], b[64], scale, first, second;

int main(void) {
  double sum = 0, scratch;
#pragma omp parallel for
  for (int i = 0; i < 64; i++)
    sum += a[i]; // hint: missing-reduction
#pragma omp parallel for
  for (int i = 0; i < 64; i++)
    scratch = a[i]; // hint: missing-private
#pragma omp parallel
  {
#pragma omp single nowait
    scale = 2; // hint: missing-barrier
#pragma omp for
    for (int i = 0; i < 64; i++)
      b[i] = scale;
#pragma omp single
    {
#pragma omp task
      first = 1; // hint: missing-depend
#pragma omp task
      a[0] = first;
#pragma omp task
      second = 1; // hint: missing-wait
      a[1] = second;
    }
  }
  return sum + scratch < 0;
}
