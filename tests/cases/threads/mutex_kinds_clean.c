// Each total is guarded by its own kind of lock, taken in every way that the kind allows.
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <time.h>

static pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin;
long totals[4];

static void *work(void *seen) {
  struct timespec later = {time(NULL) + 600, 0};
  while (pthread_mutex_trylock(&plain)) sched_yield();
  totals[0]++;
  pthread_mutex_unlock(&plain);
  pthread_mutex_timedlock(&plain, &later);
  totals[0]++;
  pthread_mutex_unlock(&plain);
  pthread_mutex_clocklock(&plain, CLOCK_REALTIME, &later);
  totals[0]++;
  pthread_mutex_unlock(&plain);

  pthread_mutex_lock(&recursive);
  pthread_mutex_lock(&recursive);
  totals[1]++;
  pthread_mutex_unlock(&recursive);
  totals[1]++;
  pthread_mutex_unlock(&recursive);

  pthread_rwlock_timedwrlock(&table, &later);
  totals[2]++;
  pthread_rwlock_unlock(&table);
  while (pthread_rwlock_tryrdlock(&table)) sched_yield();
  *(long *)seen = totals[2];
  pthread_rwlock_unlock(&table);

  pthread_spin_lock(&spin);
  totals[3]++;
  pthread_spin_unlock(&spin);
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  long seen[3];
  pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, work, &seen[i]);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return totals[0] + totals[1] + totals[2] + totals[3] != 21;
}
