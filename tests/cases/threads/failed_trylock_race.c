// The worker goes on although its trylock failed.
#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
int value;

static void *work(void *arg) {
  int error = pthread_mutex_trylock(&mutex);
  value = 1; // race:A
  if (!error) pthread_mutex_unlock(&mutex);
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_mutex_lock(&mutex);
  pthread_create(&thread, NULL, work, NULL);
  value = 2; // race:A
  pthread_join(thread, NULL);
  pthread_mutex_unlock(&mutex);
  return 0;
}
