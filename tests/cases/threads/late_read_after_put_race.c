// Threads share thousands of counted objects, and one looks at an object that it has let go of.
// may warn: history-cap
// may need: confirm
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { OBJECTS = 4000, THREADS = 3 };

static struct object {
  atomic_int holders;
  int parts[THREADS];
} *objects[OBJECTS];
static atomic_long total;

static void put(struct object *it) {
  if (atomic_fetch_sub_explicit(&it->holders, 1, memory_order_release) != 1) return;
  atomic_thread_fence(memory_order_acquire);
  total += it->parts[0] + it->parts[1] + it->parts[2];
  free(it); // race:A
}

static void *work(void *number) {
  long me = (long)number;
  usleep(20000 * me);
  for (int index = 0; index < OBJECTS; index++) {
    struct object *it = objects[index];
    it->parts[me] = index;
    put(it);
    if (me == 0 && index == 3000) total += it->parts[0]; // race:A
  }
  return NULL;
}

int main(void) {
  for (int index = 0; index < OBJECTS; index++) {
    objects[index] = calloc(1, sizeof(struct object));
    objects[index]->holders = THREADS;
  }
  pthread_t threads[THREADS];
  for (long it = 0; it < THREADS; it++) pthread_create(&threads[it], NULL, work, (void *)it);
  for (int it = 0; it < THREADS; it++) pthread_join(threads[it], NULL);
  return 0;
}
