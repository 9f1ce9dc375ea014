// Each annotation excuses its own variable, and none excuses the last.
#include <pthread.h>
#include <sanitizer/tsan_interface.h>
#include <sched.h>

#define HERE __FILE__, __LINE__
void AnnotateHappensBefore(const char *, int, void *);
void AnnotateHappensAfter(const char *, int, void *);
void AnnotateIgnoreWritesBegin(const char *, int);
void AnnotateIgnoreWritesEnd(const char *, int);
void AnnotateBenignRaceSized(const char *, int, void *, long, const char *);
void AnnotateNewMemory(const char *, int, void *, long);
void AnnotateRWLockAcquired(const char *, int, void *, long);
void AnnotateRWLockReleased(const char *, int, void *, long);

static int done;
static char lock;
int released, announced, ignored, benign, recycled, locked, forgotten;

static void touch_all(void) {
  AnnotateIgnoreWritesBegin(HERE);
  AnnotateIgnoreWritesBegin(HERE);
  AnnotateIgnoreWritesEnd(HERE);
  ignored++;
  AnnotateIgnoreWritesEnd(HERE);
  benign++;
  AnnotateNewMemory(HERE, &recycled, sizeof recycled);
  recycled++;
  AnnotateRWLockAcquired(HERE, &lock, 1);
  locked++;
  AnnotateRWLockReleased(HERE, &lock, 1);
  forgotten++; // race:A
}

static void *work(void *arg) {
  released = 1;
  __tsan_release(&released);
  announced = 1;
  AnnotateHappensBefore(HERE, &announced);
  touch_all();
  __atomic_store_n(&done, 1, __ATOMIC_RELAXED);
  return arg;
}

int main(void) {
  pthread_t thread;
  AnnotateBenignRaceSized(HERE, &benign, sizeof benign, "a statistic");
  pthread_create(&thread, NULL, work, NULL);
  while (!__atomic_load_n(&done, __ATOMIC_RELAXED)) sched_yield();
  __tsan_acquire(&released);
  released++;
  AnnotateHappensAfter(HERE, &announced);
  announced++;
  touch_all();
  pthread_join(thread, NULL);
  return 0;
}
