// Is not checked, and calls checked code from threads of its own.
#include <pthread.h>

static long (*callback)(void);
static int takes_lock;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void *call(void *arg) {
  for (int i = 0; i < 3; i++) {
    if (takes_lock) pthread_mutex_lock(&mutex);
    callback();
    if (takes_lock) pthread_mutex_unlock(&mutex);
  }
  return arg;
}

void call_in_threads(long (*function)(void), int with_lock) {
  pthread_t threads[2];
  callback = function;
  takes_lock = with_lock;
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, call, NULL);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
