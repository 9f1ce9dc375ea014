// Ignoring accesses keeps the synchronisation, and ignoring synchronisation keeps the accesses.
#include <pthread.h>
#include <semaphore.h>

#define HERE __FILE__, __LINE__
void AnnotateIgnoreReadsBegin(const char *, int);
void AnnotateIgnoreReadsEnd(const char *, int);
void AnnotateIgnoreSyncBegin(const char *, int);
void AnnotateIgnoreSyncEnd(const char *, int);

static sem_t first, second;
int ordered, unordered;

static void *work(void *arg) {
  ordered = 1;
  AnnotateIgnoreReadsBegin(HERE);
  sem_post(&first);
  AnnotateIgnoreReadsEnd(HERE);
  AnnotateIgnoreSyncBegin(HERE);
  unordered = 1; // race:A
  sem_post(&second);
  AnnotateIgnoreSyncEnd(HERE);
  return arg;
}

int main(void) {
  pthread_t thread;
  sem_init(&first, 0, 0);
  sem_init(&second, 0, 0);
  pthread_create(&thread, NULL, work, NULL);
  sem_wait(&first);
  ordered++;
  sem_wait(&second);
  unordered++; // race:A
  pthread_join(thread, NULL);
  return 0;
}
