// A library that is not instrumented declares its reads and writes of an object.
#include <pthread.h>
#include <sanitizer/tsan_interface.h>

static void *tag;
static char read_only, changed;

__attribute__((noinline, no_sanitize("thread"))) static void look(void *object) {
  __tsan_external_read(object, __builtin_return_address(0), tag);
}

__attribute__((noinline, no_sanitize("thread"))) static void change(void *object) {
  __tsan_external_write(object, __builtin_return_address(0), tag);
}

static void *work(void *arg) {
  look(&read_only);
  change(&changed); // race:A
  return arg;
}

int main(void) {
  pthread_t thread;
  tag = __tsan_external_register_tag("Table");
  pthread_create(&thread, NULL, work, NULL);
  look(&read_only);
  look(&changed); // race:A
  pthread_join(thread, NULL);
  return 0;
}
