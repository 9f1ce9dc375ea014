// Two races: one on the balance, under a lock on one side, and one on the count of visits.
#include "twice.h"
#include <stdio.h>

pthread_mutex_t ledger = PTHREAD_MUTEX_INITIALIZER;
long balance, visits;

static inline __attribute__((always_inline)) void add(long amount) {
  balance += amount;
}

static void *deposit(void *unused) {
  pthread_mutex_lock(&ledger);
  add(10);
  pthread_mutex_unlock(&ledger);
  return unused;
}

static void *audit(void *unused) {
  return balance < 0 ? &ledger : unused;
}

static void *visit(void *unused) {
  visits++;
  return unused;
}

int main(void) {
  together(deposit, audit, 0);
  together(visit, visit, 0);
  puts("done");
  return 0;
}
