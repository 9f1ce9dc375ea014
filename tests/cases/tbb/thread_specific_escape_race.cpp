// Using a thread's own buffer does not make the shared total private.
#include <cstdio>
#include <vector>
#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

int main() {
  tbb::enumerable_thread_specific<std::vector<int>> buffers;
  std::vector<long> total(1);
  tbb::parallel_for(0, 40, [&](int i) {
    std::vector<int>& buffer = buffers.local();
    buffer.assign(4, i);
    total[0] += buffer[3]; // race:A
  });
  std::printf("%ld\n", total[0]);
}
