// Using a thread's own scratch buffer excuses nothing on a vector that serial code allocated for all.
#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <cstdio>
#include <vector>

thread_local int calls;

int main() {
  tbb::enumerable_thread_specific<std::vector<int>> slots;
  slots.local().resize(4);
  ++calls;
  std::vector<int> shared(4);
  tbb::parallel_for(0, 50, [&](int i) {
    slots.local().assign(4, ++calls);
    shared[i % 4] = i; // race:A
  });
  std::printf("%d\n", shared[0]);
}
