// Both accesses lie between the same two barriers. One side is at the second before the other wakes.
#include <pthread.h>

static pthread_barrier_t barrier;
int cell, seen;

static void *work(void *arg) {
  pthread_barrier_wait(&barrier);
  cell = 1; // race:A
  pthread_barrier_wait(&barrier);
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_barrier_init(&barrier, NULL, 2);
  pthread_create(&thread, NULL, work, NULL);
  pthread_barrier_wait(&barrier);
  seen = cell; // race:A
  pthread_barrier_wait(&barrier);
  pthread_join(thread, NULL);
  return 0;
}
