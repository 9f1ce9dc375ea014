// Races, and then ends in the way that its argument names.
#include "race.h"
#include <assert.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int overflow(volatile char *above) {
  volatile char frame[1024] = {0};
  return above[0] ? 0 : overflow(frame) + frame[1];
}

int main(int count, char **arguments) {
  const char *ending = arguments[count - 1];
  race();
  printf("buffered\n");
  if (!strcmp(ending, "exit")) exit(3);
  if (!strcmp(ending, "_exit")) _exit(3);
  if (!strcmp(ending, "quick_exit")) quick_exit(3);
  if (!strcmp(ending, "abort")) abort();
  assert(strcmp(ending, "assert"));
  if (!strcmp(ending, "segfault")) *(volatile int *)(long)count = 0;
  if (!strcmp(ending, "overflow")) return overflow("");
  if (!strcmp(ending, "exec")) execlp("sh", "sh", "-c", "exit $4", "sh", "1", "2", "3", "4", NULL);
  if (!strcmp(ending, "failed_exec")) execl("/no/such/program", "program", NULL);
  if (!strcmp(ending, "SIGTERM")) kill(getpid(), SIGTERM);
  if (!strcmp(ending, "SIGKILL")) kill(getpid(), SIGKILL);
  if (!strcmp(ending, "closed_stderr")) close(STDERR_FILENO);
  return 0;
}
