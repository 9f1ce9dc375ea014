// Two threads run the lines of writes.h, which the test makes. Each line writes a cell of its own.
#include <pthread.h>

static volatile int cells[10000];

static void *write_all(void *arg) {
#include "writes.h"
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, write_all, NULL);
  write_all(NULL);
  return pthread_join(thread, NULL);
}
