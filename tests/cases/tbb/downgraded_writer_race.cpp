// The write comes after the lock was downgraded.
#include <cstdio>
#include <tbb/parallel_for.h>
#include <tbb/queuing_rw_mutex.h>

int main() {
  tbb::queuing_rw_mutex mutex;
  int version = 0;
  tbb::parallel_for(0, 8, [&](int) {
    tbb::queuing_rw_mutex::scoped_lock hold(mutex, true);
    hold.downgrade_to_reader();
    ++version; // race:A
  });
  std::printf("%d\n", version);
}
