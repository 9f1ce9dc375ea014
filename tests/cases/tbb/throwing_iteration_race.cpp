// The iteration that throws reads what the one before it writes.
#include <tbb/blocked_range.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>

double values[100000];

int main(int count, char **) {
  // With more threads, the throw could cancel the other iteration.
  tbb::global_control one(tbb::global_control::max_allowed_parallelism, 1);
  const long failing = 199 + count;
  try {
    tbb::parallel_for(0L, 100000L, [failing](long i) {
      if (i == failing) throw values[i - 1]; // race:A
      values[i] = i;                         // race:A
    });
  } catch (double) {
  }
}
