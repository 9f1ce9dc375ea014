// One thread's thread-local variable is written by another through a pointer.
#include <pthread.h>

static __thread int own;

static void *work(void *others) {
  own = 1;
  *(int *)others = 1; // race:A
  return NULL;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, work, &own);
  own = 2; // race:A
  pthread_join(thread, NULL);
  return own == 0;
}
