// The result is written after the flag, so a consumer that never sleeps may read it too soon.
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
int ready, result, seen;

static void *produce(void *arg) {
  usleep(20000);
  pthread_mutex_lock(&mutex);
  ready = 1;
  pthread_mutex_unlock(&mutex);
  result = 42; // race:A
  pthread_cond_signal(&changed);
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, produce, NULL);
  pthread_mutex_lock(&mutex);
  while (!ready) pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
  seen = result; // race:A
  pthread_join(thread, NULL);
  return 0;
}
