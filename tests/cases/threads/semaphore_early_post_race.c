// The producer posts before its last write.
#include <pthread.h>
#include <semaphore.h>

static sem_t ready;
int head, tail, seen;

static void *produce(void *arg) {
  head = 1;
  sem_post(&ready);
  tail = 2; // race:A
  return arg;
}

int main(void) {
  pthread_t thread;
  sem_init(&ready, 0, 0);
  pthread_create(&thread, NULL, produce, NULL);
  sem_wait(&ready);
  seen = head;
  seen += tail; // race:A
  pthread_join(thread, NULL);
  return 0;
}
