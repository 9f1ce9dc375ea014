// Two threads write each word at the same moment, in step but with no edge between them. One of
// them writes single words; the other does too, or clears a range around the word. Prints in how
// many trials either thread met the race.
#include <fastracer/events.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

enum { KINDS = 4, TRIALS = 25000, WORDS = 32 };

static long words[KINDS][TRIALS][WORDS];
static atomic_long arrived[2];
static char has_found[2][KINDS * (TRIALS + 1) + 1];

static void meet(long me) {
  static uint64_t totals[2];
  uint64_t total = __fastracer_pairs_found();
  long round = atomic_fetch_add_explicit(&arrived[me], 1, memory_order_relaxed);
  has_found[me][round] = total != totals[me];
  totals[me] = total;
  for (int turn = 0; atomic_load_explicit(&arrived[!me], memory_order_relaxed) <= round; turn++)
    if (turn > 300) sched_yield();
}

#define EACH_TRIAL(me) for (int trial = 0; meet(me), trial < TRIALS; trial++)

static void *other(void *unused) {
  EACH_TRIAL(1) words[0][trial][0] = 1;
  EACH_TRIAL(1) words[1][trial][0] = 1;
  EACH_TRIAL(1) memset(words[2][trial], 1, sizeof words[2][trial]);
  EACH_TRIAL(1) memset(words[3][trial], 1, sizeof words[3][trial]);
  return unused;
}

int main(void) {
  pthread_t thread;
  volatile long sink;
  pthread_create(&thread, NULL, other, NULL);
  EACH_TRIAL(0) words[0][trial][0] = 2;
  EACH_TRIAL(0) sink = words[1][trial][0];
  EACH_TRIAL(0) words[2][trial][5] = 2;
  EACH_TRIAL(0) sink = words[3][trial][9];
  (void)sink;
  pthread_join(thread, NULL);
  long found = 0;
  for (size_t round = 0; round < sizeof has_found[0]; round++)
    found += has_found[0][round] || has_found[1][round];
  printf("%ld\n", found);
}
