// Every iteration reads a whole column and a whole row. The first and a late one each write a part.
enum { SIZE = 64 };

long grid[SIZE][SIZE], row[SIZE], sums[SIZE];

int main(void) {
#pragma omp parallel for
  for (int i = 0; i < SIZE; i++) {
    long sum = 0;
    for (int k = 0; k < SIZE; k++) sum += grid[k][3]; // race:A
    for (int k = 0; k < SIZE; k++) sum += row[k];     // race:B
    if (i == 0) grid[40][3] = sum;                    // race:A
    if (i == 20) row[40] = sum;                       // race:B
    sums[i] = sum;
  }
}
