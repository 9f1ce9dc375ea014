// A thread that is cancelled in a wait holds the mutex again in its clean-up handler.
#include <pthread.h>
#include <sched.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
int waiters;

static void leave(void *held) {
  waiters--;
  pthread_mutex_unlock(held);
}

static void *wait_forever(void *arg) {
  pthread_mutex_lock(&mutex);
  waiters++;
  pthread_cleanup_push(leave, &mutex);
  for (;;) pthread_cond_wait(&never, &mutex);
  pthread_cleanup_pop(1);
  return arg;
}

int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, wait_forever, NULL);
  for (int count = 0; count < 2; sched_yield()) {
    pthread_mutex_lock(&mutex);
    count = waiters;
    pthread_mutex_unlock(&mutex);
  }
  for (int i = 0; i < 2; i++) pthread_cancel(threads[i]);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  return waiters;
}
