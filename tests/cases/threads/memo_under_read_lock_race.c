// One reader fills a cache that a later reader only looks at. Nothing keeps readers apart.
#include <pthread.h>
#include <unistd.h>

long memo;
pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;

static void *look_up(void *delay) {
  usleep((long)delay);
  pthread_rwlock_rdlock(&lock);
  if (memo == 0) // race:A
    memo = 42;   // race:A
  pthread_rwlock_unlock(&lock);
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, look_up, (void *)(i * 50000));
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
