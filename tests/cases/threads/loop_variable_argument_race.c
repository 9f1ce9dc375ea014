// The threads get the address of the loop's counter, which goes on changing.
#include <pthread.h>

static void *work(void *number) {
  return (void *)(long)*(int *)number; // race:A
}

int main(void) {
  pthread_t threads[2];
  int number;
  for (number = 0; number < 2; number++) // race:A
    pthread_create(&threads[number], NULL, work, &number);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  return 0;
}
