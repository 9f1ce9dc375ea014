// One thread reads a table's objects under the lock. Another empties the table under the lock, and
// frees the objects without it.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum { SLOTS = 100 };

long *table[SLOTS], sum;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void *add_up(void *unused) {
  pthread_mutex_lock(&mutex);
  for (int i = 0; i < SLOTS; i++)
    if (table[i]) sum += *table[i];
  pthread_mutex_unlock(&mutex);
  return unused;
}

__attribute__((noinline)) long *take(int slot) {
  long *object = table[slot];
  table[slot] = NULL;
  return object;
}

static void *empty(void *unused) {
  long *taken[SLOTS];
  usleep(50000);
  pthread_mutex_lock(&mutex);
  for (int i = 0; i < SLOTS; i++) taken[i] = take(i);
  pthread_mutex_unlock(&mutex);
  for (int i = 0; i < SLOTS; i++) free(taken[i]);
  return unused;
}

int main(void) {
  for (int i = 0; i < SLOTS; i++) table[i] = calloc(1, sizeof(long));
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, add_up, NULL);
  pthread_create(&threads[1], NULL, empty, NULL);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
