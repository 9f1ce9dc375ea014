// The scalable allocator hands the same addresses to one iteration after another.
// flags: -ltbbmalloc
#include <vector>
#include <tbb/parallel_for.h>
#include <tbb/scalable_allocator.h>

int main() {
  int out[50];
  tbb::parallel_for(0, 50, [&](int i) {
    std::vector<int, tbb::scalable_allocator<int>> values(8, i);
    int* block = static_cast<int*>(scalable_calloc(4, sizeof(int)));
    block[0] = values[7];
    block = static_cast<int*>(scalable_realloc(block, 400));
    block[99] = block[0];
    out[i] = block[99];
    scalable_free(block);
  });
  return out[49] != 49;
}
