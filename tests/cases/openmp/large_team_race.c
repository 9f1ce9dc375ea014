// Eight members gather from a table and count under locks. One iteration near the end does neither properly.
// may need: confirm
// may warn: history-cap
#include <omp.h>

enum { ITEMS = 200000, TABLE = 1024, BINS = 64, MEMBERS = 8 };

static double table[TABLE], scaled[ITEMS];
static long bins[BINS];
static omp_lock_t locks[BINS];

int main(void) {
  for (int bin = 0; bin < BINS; bin++) omp_init_lock(&locks[bin]);
#pragma omp parallel for num_threads(MEMBERS) schedule(dynamic, 100)
  for (int item = 0; item < ITEMS; item++) {
    unsigned hash = item * 2654435761u;
    scaled[item] = 2 * table[hash >> 22]; // race:A
    omp_set_lock(&locks[hash >> 26]);
    bins[hash >> 26] += 1; // race:B
    omp_unset_lock(&locks[hash >> 26]);
    if (item == ITEMS - 7) {
      table[5] = 1; // race:A
      bins[5] = 0;  // race:B
    }
  }
  return scaled[9] > 2 || bins[9] == 0;
}
