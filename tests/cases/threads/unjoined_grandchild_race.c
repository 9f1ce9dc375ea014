// Joining a thread does not join the thread that it started.
#include <pthread.h>

static pthread_t grandchild;
int value, seen;

static void *write_value(void *arg) {
  value = 1; // race:A
  return arg;
}

static void *start_writer(void *arg) {
  pthread_create(&grandchild, NULL, write_value, NULL);
  return arg;
}

int main(void) {
  pthread_t child;
  pthread_create(&child, NULL, start_writer, NULL);
  pthread_join(child, NULL);
  seen = value; // race:A
  pthread_join(grandchild, NULL);
  return 0;
}
