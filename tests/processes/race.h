// One race between two threads, at lines 9 and 16.
#ifndef RACE_H
#define RACE_H
#include <pthread.h>

static volatile int shared;

static void *write_shared(void *arg) {
  shared = 1;
  return arg;
}

static void race(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, write_shared, NULL);
  shared = 2;
  pthread_join(thread, NULL);
}

#endif
