// A barrier made of a mutex, a condition variable, a count and a generation.
#include <pthread.h>

enum { THREADS = 3, PHASES = 10 };
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int arrived, generation;
long cells[2][THREADS];

static void barrier(void) {
  pthread_mutex_lock(&mutex);
  int mine = generation;
  if (++arrived == THREADS) {
    arrived = 0;
    generation++;
    pthread_cond_broadcast(&changed);
  }
  while (mine == generation) pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
}

static void *work(void *arg) {
  long me = (long)arg;
  for (int phase = 0; phase < PHASES; phase++) {
    cells[(phase + 1) % 2][me] = cells[phase % 2][(me + 1) % THREADS] + 1;
    barrier();
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  for (long i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, (void *)i);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  return cells[0][0] != PHASES;
}
