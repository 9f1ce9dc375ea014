// A library that is built without instrumentation: one worker, and a mailbox in each direction.
#include <pthread.h>
#include <string.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static void (*pending)(void);
static char last_name[32];

static void *serve(void *arg) {
  for (;;) {
    pthread_mutex_lock(&mutex);
    while (!pending) pthread_cond_wait(&changed, &mutex);
    pthread_mutex_unlock(&mutex);
    pending();
    pthread_mutex_lock(&mutex);
    pending = NULL;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&mutex);
  }
  return arg;
}

void queue_start(void) {
  pthread_t worker;
  pthread_create(&worker, NULL, serve, NULL);
}

void queue_submit(void (*job)(void)) {
  pthread_mutex_lock(&mutex);
  pending = job;
  pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&mutex);
}

void queue_wait(void) {
  pthread_mutex_lock(&mutex);
  while (pending) pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
}

// Copies under a lock that no interceptor sees.
void queue_note(const char *name) {
  static char busy;
  while (__atomic_test_and_set(&busy, __ATOMIC_ACQUIRE)) continue;
  strcpy(last_name, name);
  __atomic_clear(&busy, __ATOMIC_RELEASE);
}
