// A spin lock that is declared as a mutex guards the total, and no longer seems to order the rest.
#include <pthread.h>
#include <sanitizer/tsan_interface.h>
#include <sched.h>
#include <unistd.h>

static int mutex, acquisitions;
int total, setting, seen;

static void add(void) {
  __tsan_mutex_pre_lock(&mutex, 0);
  acquisitions++;
  while (__atomic_exchange_n(&mutex, 1, __ATOMIC_ACQUIRE)) sched_yield();
  __tsan_mutex_post_lock(&mutex, 0, 0);
  total++;
  __tsan_mutex_pre_unlock(&mutex, 0);
  __atomic_store_n(&mutex, 0, __ATOMIC_RELEASE);
  __tsan_mutex_post_unlock(&mutex, 0);
}

static void *work(void *arg) {
  setting = 1; // race:A
  add();
  return arg;
}

int main(void) {
  pthread_t thread;
  __tsan_mutex_create(&mutex, __tsan_mutex_not_static);
  pthread_create(&thread, NULL, work, NULL);
  usleep(20000);
  add();
  seen = setting; // race:A
  pthread_join(thread, NULL);
  __tsan_mutex_destroy(&mutex, __tsan_mutex_not_static);
  return acquisitions == 0;
}
