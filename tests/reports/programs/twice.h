// Runs two functions on two threads.
#include <pthread.h>

static inline void together(void *(*first)(void *), void *(*second)(void *), void *argument) {
  pthread_t threads[2];
  pthread_create(&threads[0], 0, first, argument);
  pthread_create(&threads[1], 0, second, argument);
  pthread_join(threads[0], 0);
  pthread_join(threads[1], 0);
}
