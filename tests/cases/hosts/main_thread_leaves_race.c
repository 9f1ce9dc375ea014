// The main thread ends first, and the process with the last of the others.
#include <pthread.h>

int total;

static void *work(void *arg) {
  total++; // race:A
  return arg;
}

int main(void) {
  pthread_t thread;
  for (int i = 0; i < 2; i++) pthread_create(&thread, NULL, work, NULL);
  pthread_exit(NULL);
}
