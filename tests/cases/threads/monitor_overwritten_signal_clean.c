// Two workers signal through one variable. The collector sees only the second value, but hears both.
#include <pthread.h>
#include <sched.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static long latest, turn;
long results[3];

static void *work(void *argument) {
  long number = (long)argument;
  while (__atomic_load_n(&turn, __ATOMIC_RELAXED) != number - 1) sched_yield();
  results[number] = number;
  pthread_mutex_lock(&mutex);
  latest = number;
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&mutex);
  __atomic_store_n(&turn, number, __ATOMIC_RELAXED);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, (void *)(i + 1));
  while (__atomic_load_n(&turn, __ATOMIC_RELAXED) != 2) sched_yield();
  pthread_mutex_lock(&mutex);
  while (latest != 2) pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
  long sum = results[1] + results[2];
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  return sum != 3;
}
