// Each thread joins the one before it, and some leave by pthread_exit.
#include <pthread.h>

static pthread_t threads[5];
long total;

static void *work(void *arg) {
  long me = (long)arg;
  if (me > 0) pthread_join(threads[me - 1], NULL);
  total += me;
  if (me % 2) pthread_exit(NULL);
  return NULL;
}

int main(void) {
  for (long i = 0; i < 5; i++) pthread_create(&threads[i], NULL, work, (void *)i);
  pthread_join(threads[4], NULL);
  return total != 10;
}
