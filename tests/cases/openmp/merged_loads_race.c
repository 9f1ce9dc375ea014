// The optimiser makes one load of those in the two branches. Only one of them races.
// flags: -O1
long rows[400], offsets[400], sums[400];

typedef struct {
  long *offsets;
} Input;

__attribute__((noinline)) void add_up(long *rows, Input *input, long n) {
#pragma omp parallel for
  for (long i = 0; i < n; i++) {
    long sum = input->offsets[i];
    if (i > 3) {
      sum += input->offsets[i + 1];
    } else {
      sum += rows[2 * i]; // race:A
    }
    if (i < n / 2) {
      for (int j = 0; j < n / 20; j++) rows[i + j * n] += 1; // race:A
    }
    sums[i] = sum;
  }
}

int main(int count, char **arguments) {
  (void)arguments;
  Input input = {offsets};
  add_up(rows, &input, 59 + count);
}
