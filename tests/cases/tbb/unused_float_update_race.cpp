// An atomic update whose result is unused tells an iteration nothing.
#include <tbb/parallel_for.h>

constexpr int size = 16;
int values[size + 1];
#ifdef __clang__
double total;
#else
// gcc has no such update, and a compare-and-swap loop does use what it reads.
long total;
#endif

int main() {
  tbb::parallel_for(0, size, [](int i) {
    values[i + 1] = i; // race:A
    __atomic_fetch_add(&total, 1, __ATOMIC_SEQ_CST);
    values[i] += 1; // race:A
  });
}
