// strtok and gmtime keep one state for all threads.
#include <pthread.h>
#include <string.h>
#include <time.h>

static void *work(void *text) {
  time_t now = 0;
  gmtime(&now);             // race:A
  return strtok(text, " "); // race:B
}

int main(void) {
  pthread_t threads[2];
  char texts[2][8] = {"a b", "c d"};
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, texts[i]);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  return 0;
}
