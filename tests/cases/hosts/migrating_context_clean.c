// One context runs on a series of threads, each of which starts after the last was joined.
#include <pthread.h>
#include <ucontext.h>

static ucontext_t context, host;
static char stack[1 << 16];
int steps;

__attribute__((noinline)) static void descend(int depth) {
  steps++;
  swapcontext(&context, &host);
  if (depth > 0) descend(depth - 1);
  steps++;
  swapcontext(&context, &host);
}

static void body(void) { descend(4); }

static void *resume(void *arg) {
  swapcontext(&host, &context);
  return arg;
}

int main(void) {
  getcontext(&context);
  context.uc_stack.ss_sp = stack;
  context.uc_stack.ss_size = sizeof stack;
  context.uc_link = &host;
  makecontext(&context, body, 0);
  for (int i = 0; i < 11; i++) {
    pthread_t thread;
    pthread_create(&thread, NULL, resume, NULL);
    pthread_join(thread, NULL);
  }
  return steps != 10;
}
