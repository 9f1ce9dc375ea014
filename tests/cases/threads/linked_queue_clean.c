// Jobs are filled outside the lock, passed through a linked list, and used and freed outside it.
#include <pthread.h>
#include <stdlib.h>

struct job {
  struct job *next;
  long input;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct job *head;
static int closed;

static void *consume(void *sum) {
  for (;;) {
    pthread_mutex_lock(&mutex);
    while (!head && !closed) pthread_cond_wait(&changed, &mutex);
    struct job *job = head;
    if (job) head = job->next;
    pthread_mutex_unlock(&mutex);
    if (!job) return NULL;
    *(long *)sum += job->input;
    free(job);
  }
}

int main(void) {
  pthread_t threads[2];
  long sums[2] = {0, 0};
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, consume, &sums[i]);
  for (int i = 1; i <= 50; i++) {
    struct job *job = malloc(sizeof *job);
    job->input = i;
    pthread_mutex_lock(&mutex);
    job->next = head;
    head = job;
    closed = i == 50;
    pthread_mutex_unlock(&mutex);
    pthread_cond_broadcast(&changed);
  }
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  return sums[0] + sums[1] != 1275;
}
