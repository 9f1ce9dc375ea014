// The second thread works long after the first, and takes the lock every time but one near its end.
// may need: confirm
// may warn: history-cap
#include <pthread.h>
#include <stdbool.h>
#include <unistd.h>

enum { STEPS = 5000 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static long level;

static __attribute__((noinline)) void raise_level(void) {
  if (level < 10 * STEPS) level += 1; // race:A
}

static void *work(void *is_second) {
  if (is_second) usleep(30000);
  for (int step = 0; step < STEPS; step++) {
    bool takes_lock = !is_second || step != STEPS - 10;
    if (takes_lock) pthread_mutex_lock(&lock);
    raise_level();
    if (takes_lock) pthread_mutex_unlock(&lock);
  }
  return NULL;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, NULL, work, NULL);
  pthread_create(&second, NULL, work, &lock);
  pthread_join(first, NULL);
  pthread_join(second, NULL);
  return 0;
}
