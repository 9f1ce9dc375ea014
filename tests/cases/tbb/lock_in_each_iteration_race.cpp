// Every iteration has a mutex of its own, although they all lie at one address.
#include <tbb/parallel_for.h>

#include <cstdio>
#include <mutex>

int main() {
  long total = 0;
  tbb::parallel_for(0, 40, [&](int i) {
    std::mutex mutex;
    std::lock_guard<std::mutex> hold(mutex);
    total += i; // race:A
  });
  std::printf("%ld\n", total);
}
