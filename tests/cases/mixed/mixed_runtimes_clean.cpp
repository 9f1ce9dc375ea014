// OpenMP inside oneTBB inside OpenMP, beside a thread, with one mutex that all three share.
// flags: -fopenmp -ltbb
#include <cassert>
#include <mutex>
#include <thread>

#include <tbb/parallel_for.h>

int cells[3][4][8], total;
std::mutex mutex;

static void add(int value) {
  std::lock_guard<std::mutex> guard(mutex);
  total += value;
}

int main() {
  std::thread worker(add, 1000);
#pragma omp parallel for
  for (int plane = 0; plane < 3; plane++) {
    tbb::parallel_for(0, 4, [=](int row) {
      int sum = 0;
#pragma omp parallel for reduction(+ : sum)
      for (int column = 0; column < 8; column++) sum += cells[plane][row][column] = 1;
      add(sum);
    });
    add(cells[plane][3][7]);
  }
  worker.join();
  assert(total == 1099);
}
