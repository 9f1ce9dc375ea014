// Does something large but ordinary, `SIZE` times over, and then races. Usage: large JOB SIZE
#include "race.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static long size, stack_bytes;
static pthread_barrier_t barrier;
static struct guarded {
  pthread_mutex_t mutex;
  long value;
} *cells;

static pthread_t start(void *(*routine)(void *), long argument) {
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_bytes);
  if (pthread_create(&thread, &attributes, routine, (void *)argument)) abort();
  return thread;
}

static void all_at_once(void *(*routine)(void *), long count) {
  pthread_t *threads = malloc(count * sizeof *threads);
  for (long i = 0; i < count; i++) threads[i] = start(routine, i);
  for (long i = 0; i < count; i++) pthread_join(threads[i], NULL);
  free(threads);
}

static void *meet(void *number) {
  cells[(long)number].value = 1;
  pthread_barrier_wait(&barrier);
  return (void *)cells[((long)number + 1) % size].value;
}

static void *count(void *arg) {
  pthread_mutex_lock(&cells->mutex);
  cells->value++;
  pthread_mutex_unlock(&cells->mutex);
  return arg;
}

static void *hold_all(void *arg) {
  for (long i = 0; i < size; i++) {
    pthread_mutex_lock(&cells[i].mutex);
    cells[i].value++;
  }
  for (long i = 0; i < size; i++) pthread_mutex_unlock(&cells[i].mutex);
  return arg;
}

static void *hold_each(void *arg) {
  for (long i = 0; i < size; i++) {
    pthread_mutex_lock(&cells[i].mutex);
    cells[i].value++;
    pthread_mutex_unlock(&cells[i].mutex);
  }
  return arg;
}

static void *use_short_lived_locks(void *arg) {
  for (long i = 0; i < size; i++) {
    struct guarded *cell = calloc(1, sizeof *cell);
    pthread_mutex_lock(&cell->mutex);
    cell->value++;
    pthread_mutex_unlock(&cell->mutex);
    __atomic_store_n(&cell->value, 2, __ATOMIC_RELEASE);
    free(cell);
  }
  return arg;
}

__attribute__((noinline)) static void descend(long depth, volatile long *above) {
  volatile long here = *above + 1;
  if (depth > 0) descend(depth - 1, &here);
  *above = here;
}

static void *recurse(void *number) {
  descend(size, &cells[(long)number].value);
  return NULL;
}

static void *touch_sparsely(void *arg) {
  long bytes = size << 30;
  char *map = mmap(NULL, bytes, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (map == MAP_FAILED) abort();
  for (long at = 0; at < bytes; at += 64 << 20) map[at] = 1;
  munmap(map, bytes);
  return arg;
}

// In KiB. getrusage would count the process that forked this one.
static void print_peak_memory(void) {
  char line[256];
  FILE *status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status))
    if (!strncmp(line, "VmHWM:", 6)) printf("%ld\n", atol(line + 6));
  fclose(status);
}

int main(int count_of_arguments, char **arguments) {
  if (count_of_arguments != 3) return 2;
  const char *job = arguments[1];
  size = atol(arguments[2]);
  cells = calloc(strstr(job, "short-lived") ? 1 : size + 1, sizeof *cells);
  stack_bytes = strcmp(job, "recursion") ? 256 << 10 : 64 << 20;
  pthread_barrier_init(&barrier, NULL, size);
  if (!strcmp(job, "live-threads")) all_at_once(meet, size);
  else if (!strcmp(job, "held-locks")) all_at_once(hold_all, 2);
  else if (!strcmp(job, "distinct-locks")) all_at_once(hold_each, 2);
  else if (!strcmp(job, "recursion")) all_at_once(recurse, 2);
  else if (!strcmp(job, "sparse-gibibytes")) all_at_once(touch_sparsely, 2);
  else if (!strcmp(job, "short-lived-locks")) all_at_once(use_short_lived_locks, 2);
  else if (!strcmp(job, "short-lived-threads"))
    for (long i = 0; i < size / 2; i++) all_at_once(count, 2);
  else return 2;
  print_peak_memory();
  race();
  return 0;
}
