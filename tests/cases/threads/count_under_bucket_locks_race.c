// A table's count is updated under whichever bucket's lock. The second thread starts on it once the
// first has been through thousands of locks.
// may warn: history-cap
#include <pthread.h>
#include <stdatomic.h>

enum { BUCKETS = 4096 };

static pthread_mutex_t locks[BUCKETS];
static long count;
static atomic_int is_done;

static void *fill(void *unused) {
  for (int step = 0; step < 8 * BUCKETS; step++) {
    pthread_mutex_lock(&locks[1 + step % (BUCKETS - 1)]);
    count += 1; // race:A
    pthread_mutex_unlock(&locks[1 + step % (BUCKETS - 1)]);
  }
  atomic_store_explicit(&is_done, 1, memory_order_relaxed);
  return unused;
}

int main(void) {
  pthread_t thread;
  for (int bucket = 0; bucket < BUCKETS; bucket++) pthread_mutex_init(&locks[bucket], NULL);
  pthread_create(&thread, NULL, fill, NULL);
  while (!atomic_load_explicit(&is_done, memory_order_relaxed)) {
  }
  pthread_mutex_lock(&locks[0]);
  count += 1; // race:A
  pthread_mutex_unlock(&locks[0]);
  pthread_join(thread, NULL);
  return count == 0;
}
