// Forks many times beside busy threads. With an argument, the last child has a race of its own.
#include "race.h"
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CHILDREN = 200 };
static int stop;
volatile long progress[2][64];

static void *nothing(void *arg) { return arg; }

static void start_and_join(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, nothing, NULL);
  pthread_join(thread, NULL);
}

static void *churn(void *own) {
  static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  while (!__atomic_load_n(&stop, __ATOMIC_RELAXED)) {
    for (int i = 0; i < 64; i++) progress[(long)own][i]++;
    pthread_mutex_lock(&mutex);
    void *volatile block = malloc(100);
    free(block);
    pthread_mutex_unlock(&mutex);
    start_and_join();
  }
  return NULL;
}

static int status_of(pid_t child) {
  int status;
  waitpid(child, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128;
}

int main(int count, char **arguments) {
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, churn, (void *)i);
  int statuses = 0;
  for (int i = 1; i <= CHILDREN; i++) {
    pid_t child = fork();
    if (child == 0) {
      // The other threads are gone, so their memory is the child's.
      for (int cell = 0; cell < 64; cell++) progress[0][cell] = progress[1][cell];
      start_and_join();
      if (i == CHILDREN && count > 1) race();
      exit(0);
    }
    statuses += status_of(child);
  }
  pid_t child = vfork();
  if (child == 0) _exit(0);
  statuses += status_of(child) + system("true");
  __atomic_store_n(&stop, 1, __ATOMIC_RELAXED);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  printf("%s: children's statuses add up to %d\n", arguments[0], statuses);
  return 0;
}
