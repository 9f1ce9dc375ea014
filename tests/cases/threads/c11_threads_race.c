// C11's once, mutex, condition variable and join order all but the count of calls.
#include <threads.h>

static once_flag once = ONCE_FLAG_INIT;
static mtx_t mutex;
static cnd_t changed;
int step, total, calls;

static void set_up(void) { step = 2; }

static int work(void *arg) {
  call_once(&once, set_up);
  int mine = step;
  mtx_lock(&mutex);
  total += mine;
  cnd_signal(&changed);
  mtx_unlock(&mutex);
  calls++; // race:A
  return arg ? 1 : 5;
}

int main(void) {
  thrd_t threads[2];
  int result = 0;
  mtx_init(&mutex, mtx_plain);
  cnd_init(&changed);
  for (int i = 0; i < 2; i++) thrd_create(&threads[i], work, 0);
  mtx_lock(&mutex);
  while (total < 4) cnd_wait(&changed, &mutex);
  mtx_unlock(&mutex);
  for (int i = 0; i < 2; i++) thrd_join(threads[i], &result);
  return result != 5 || calls == 0;
}
