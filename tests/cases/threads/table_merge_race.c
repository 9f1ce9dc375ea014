// Adding to each bin of a large table under a lock hands nothing over.
#include <pthread.h>
#include <unistd.h>

enum { BINS = 1000 };

long bins[BINS], unguarded;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

__attribute__((noinline)) void add(int bin) { bins[bin] += bin + 1; }

static void merge(void) {
  pthread_mutex_lock(&mutex);
  for (int i = 0; i < BINS; i++) add(i * 7 % BINS);
  pthread_mutex_unlock(&mutex);
}

static void *early(void *unused) {
  unguarded = 1; // race:A
  merge();
  return unused;
}

static void *late(void *unused) {
  usleep(50000);
  merge();
  unguarded = 2; // race:A
  return unused;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, early, NULL);
  pthread_create(&threads[1], NULL, late, NULL);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
