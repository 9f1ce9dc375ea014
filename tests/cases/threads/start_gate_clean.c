// The parent finishes the set-up while it holds the lock that the child must pass first.
#include <pthread.h>

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
int setting, seen;

static void *work(void *arg) {
  pthread_mutex_lock(&gate);
  pthread_mutex_unlock(&gate);
  seen = setting;
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_mutex_lock(&gate);
  pthread_create(&thread, NULL, work, NULL);
  setting = 7;
  pthread_mutex_unlock(&gate);
  pthread_join(thread, NULL);
  return seen != 7;
}
