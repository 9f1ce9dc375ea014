// A shared hold and a failed attempt guard no write. A recursive hold that is put back still does.
#include <pthread.h>
#include <sanitizer/tsan_interface.h>

static pthread_mutex_t real = PTHREAD_MUTEX_INITIALIZER;
static char mutex;
int shared, tried, recursive;

static void lock(unsigned flags, int recursion) {
  __tsan_mutex_pre_lock(&mutex, flags);
  __tsan_mutex_post_lock(&mutex, flags, recursion);
}

static int unlock(unsigned flags) {
  int recursion = __tsan_mutex_pre_unlock(&mutex, flags);
  __tsan_mutex_post_unlock(&mutex, flags);
  return recursion;
}

static void unseen(int (*operation)(pthread_mutex_t *)) {
  __tsan_mutex_pre_signal(&real, 0);
  operation(&real);
  __tsan_mutex_post_signal(&real, 0);
}

static void *work(void *arg) {
  unseen(pthread_mutex_lock);
  lock(0, 0);
  lock(0, 0);
  lock(__tsan_mutex_recursive_lock, unlock(__tsan_mutex_recursive_unlock));
  unlock(0);
  recursive++;
  unlock(0);
  lock(__tsan_mutex_read_lock, 0);
  shared++; // race:A
  unlock(__tsan_mutex_read_lock);
  lock(__tsan_mutex_try_lock | __tsan_mutex_try_lock_failed, 0);
  tried++; // race:B
  unseen(pthread_mutex_unlock);
  return arg;
}

int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, NULL);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  return 0;
}
