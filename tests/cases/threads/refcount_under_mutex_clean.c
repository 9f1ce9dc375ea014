// The count of references is kept under the object's own mutex, and the last owner frees it.
#include <pthread.h>
#include <stdlib.h>

struct shared {
  pthread_mutex_t mutex;
  int references;
  long parts[3];
};
static struct shared *object;

static void *work(void *number) {
  struct shared *mine = object;
  mine->parts[(long)number] = 1;
  pthread_mutex_lock(&mine->mutex);
  int is_last = --mine->references == 0;
  pthread_mutex_unlock(&mine->mutex);
  if (is_last) {
    pthread_mutex_destroy(&mine->mutex);
    free(mine);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[3];
  object = calloc(1, sizeof *object);
  pthread_mutex_init(&object->mutex, NULL);
  object->references = 3;
  for (long i = 0; i < 3; i++) pthread_create(&threads[i], NULL, work, (void *)i);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return 0;
}
