// The locks inside printf and malloc do not order the two threads.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int value;

static void *work(void *arg) {
  value = 1; // race:A
  printf("written\n");
  fflush(stdout);
  free(arg);
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, work, malloc(8));
  usleep(20000);
  void *block = malloc(8);
  printf("reading %p\n", block);
  printf("%d\n", value); // race:A
  pthread_join(thread, NULL);
  return 0;
}
