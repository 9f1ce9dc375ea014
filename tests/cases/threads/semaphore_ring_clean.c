// Two semaphores pass the slots of a ring back and forth.
#include <pthread.h>
#include <semaphore.h>

static sem_t empty, full;
int ring[4];

static void *produce(void *arg) {
  for (int i = 0; i < 40; i++) {
    sem_wait(&empty);
    ring[i % 4] = i;
    sem_post(&full);
  }
  return arg;
}

int main(void) {
  pthread_t thread;
  int sum = 0;
  sem_init(&empty, 0, 4);
  sem_init(&full, 0, 0);
  pthread_create(&thread, NULL, produce, NULL);
  for (int i = 0; i < 40; i++) {
    sem_wait(&full);
    sum += ring[i % 4];
    sem_post(&empty);
  }
  pthread_join(thread, NULL);
  return sum != 780;
}
