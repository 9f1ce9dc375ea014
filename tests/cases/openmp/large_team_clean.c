// Eight members gather from a table and count under locks. One changes both after the barrier.
// may warn: history-cap
#include <omp.h>

enum { ITEMS = 200000, TABLE = 1024, BINS = 64, MEMBERS = 8 };

static double table[TABLE], scaled[ITEMS];
static long bins[BINS];
static omp_lock_t locks[BINS];

int main(void) {
  for (int bin = 0; bin < BINS; bin++) omp_init_lock(&locks[bin]);
#pragma omp parallel num_threads(MEMBERS)
  {
#pragma omp for schedule(dynamic, 100)
    for (int item = 0; item < ITEMS; item++) {
      unsigned hash = item * 2654435761u;
      scaled[item] = 2 * table[hash >> 22];
      omp_set_lock(&locks[hash >> 26]);
      bins[hash >> 26] += 1;
      omp_unset_lock(&locks[hash >> 26]);
    }
#pragma omp single
    table[5] = bins[5] = 0;
  }
  return scaled[9] > 2 || bins[9] == 0;
}
