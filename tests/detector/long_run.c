// Runs a job of a given size over the same small data, then races once, and prints its peak memory.
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { SLOTS = 64 };

static long slots[SLOTS], table[SLOTS], total, last;

static void tasks(long count) {
  for (long round = 0; round < count / SLOTS; round++) {
    for (int slot = 0; slot < SLOTS; slot++) {
#pragma omp task
      slots[slot] += table[(round + slot) % SLOTS];
    }
#pragma omp taskwait
  }
}

static void counting_tasks(long count, int with_lock) {
  for (long task = 0; task < count; task++) {
#pragma omp task
    if (with_lock) {
#pragma omp critical
      total += table[task % SLOTS] + 1;
    } else {
#pragma omp atomic seq_cst
      total += 1;
    }
    if (task % SLOTS == 0) {
#pragma omp taskwait
    }
  }
}

static void tasks_of_iterations(long count) {
#pragma omp parallel
#pragma omp for nowait
  for (long index = 0; index < count; index++) {
#pragma omp task
    if (table[index % SLOTS]) abort();
  }
}

static void iterations(long count) {
#pragma omp parallel for schedule(static)
  for (long index = 0; index < count; index++) {
    if (table[index % SLOTS]) abort();
  }
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  long count = atol(argv[2]);
  if (!strcmp(argv[1], "iterations")) iterations(count);
  if (!strcmp(argv[1], "nowait-tasks")) tasks_of_iterations(count);
#pragma omp parallel
#pragma omp single
  {
    if (!strcmp(argv[1], "tasks")) tasks(count);
    if (!strcmp(argv[1], "locks")) counting_tasks(count, 1);
    if (!strcmp(argv[1], "atomics")) counting_tasks(count, 0);
#pragma omp task
    last = 1; // race:A
    last = 2; // race:A
  }
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  printf("%ld\n", usage.ru_maxrss);
  return 0;
}
