// A nested loop only reads its parent's per-thread table, which an earlier iteration constructed.
#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>
#include <vector>

int main() {
  tbb::enumerable_thread_specific<std::vector<int>> weights([] { return std::vector<int>(10, 3); });
  static int products[20][10];
  tbb::parallel_for(0, 20, [&](int row) {
    const std::vector<int>& own = weights.local();
    tbb::parallel_for(0, 10, [&](int column) { products[row][column] = own[column] * row; });
  });
  return products[19][9] != 57;
}
