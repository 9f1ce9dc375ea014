// A null_mutex excludes nobody.
#include <cstdio>
#include <tbb/null_mutex.h>
#include <tbb/parallel_for.h>

int main() {
  tbb::null_mutex mutex;
  int count = 0;
  tbb::parallel_for(0, 8, [&](int) {
    tbb::null_mutex::scoped_lock hold(mutex);
    ++count; // race:A
  });
  std::printf("%d\n", count);
}
