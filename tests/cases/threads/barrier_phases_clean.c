// Each phase reads only what the neighbour wrote before the last barrier.
#include <pthread.h>

enum { THREADS = 3, PHASES = 20 };
static pthread_barrier_t barrier;
long cells[2][THREADS];

static void *work(void *arg) {
  long me = (long)arg;
  for (int phase = 0; phase < PHASES; phase++) {
    cells[(phase + 1) % 2][me] = cells[phase % 2][(me + 1) % THREADS] + 1;
    pthread_barrier_wait(&barrier);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  pthread_barrier_init(&barrier, NULL, THREADS);
  for (long i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, (void *)i);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  return cells[0][0] != PHASES;
}
