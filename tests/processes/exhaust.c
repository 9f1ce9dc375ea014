// Races, and then does a job in memory that it has already, with few addresses left for the detector.
#include "race.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { BYTES = 256 << 20, SPARE = 48 << 20, PAGE = 4096 };

static char *memory;

static void *touch_pages(void *arg) {
  for (long at = 0; at < BYTES; at += 16 * PAGE) memory[at] = 1;
  return arg;
}

static void *take_locks(void *arg) {
  struct guarded {
    pthread_mutex_t mutex;
    long value;
  } *cells = (struct guarded *)memory;
  for (unsigned long i = 0; i < BYTES / 4 / sizeof *cells; i++) {
    pthread_mutex_lock(&cells[i].mutex);
    cells[i].value++;
    pthread_mutex_unlock(&cells[i].mutex);
  }
  return arg;
}

// The detector keeps the ancestors of a live task, which the library does not.
static void spawn(long left) {
  if (left == 0) return;
#pragma omp task
  spawn(left - 1);
}

static void limit_addresses(void) {
  long pages;
  FILE *sizes = fopen("/proc/self/statm", "r");
  if (fscanf(sizes, "%ld", &pages) != 1) abort();
  fclose(sizes);
  struct rlimit limit = {pages * PAGE + SPARE, pages * PAGE + SPARE};
  if (setrlimit(RLIMIT_AS, &limit)) abort();
}

int main(int count, char **arguments) {
  memory = calloc(BYTES, 1);
  if (count != 2 || !memory) return 2;
  race();
  if (!strcmp(arguments[1], "tasks")) {
#pragma omp parallel
#pragma omp single
    {
      limit_addresses();
      spawn(100000000);
    }
    return 0;
  }
  limit_addresses();
  pthread_t thread;
  if (pthread_create(&thread, NULL, strcmp(arguments[1], "locks") ? touch_pages : take_locks, NULL)) return 2;
  pthread_join(thread, NULL);
  fputs("the job is done\n", stderr);
  return 0;
}
