// A reader-writer lock made of a mutex, a condition variable and two counts.
#include <pthread.h>
#include <sched.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int readers, writing;
long value;

static void *work(void *seen) {
  for (int i = 0; i < 20; i++) {
    pthread_mutex_lock(&mutex);
    while (writing) pthread_cond_wait(&changed, &mutex);
    readers++;
    pthread_mutex_unlock(&mutex);
    *(long *)seen = value;
    sched_yield();
    pthread_mutex_lock(&mutex);
    if (--readers == 0) pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&mutex);

    pthread_mutex_lock(&mutex);
    while (writing || readers) pthread_cond_wait(&changed, &mutex);
    writing = 1;
    pthread_mutex_unlock(&mutex);
    value++;
    pthread_mutex_lock(&mutex);
    writing = 0;
    pthread_mutex_unlock(&mutex);
    pthread_cond_broadcast(&changed);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  long seen[3];
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, work, &seen[i]);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return value != 60;
}
