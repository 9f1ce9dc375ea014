// Walkers hold the next node's lock before they let go of the last, so locks end out of order.
#include <pthread.h>

static struct {
  pthread_mutex_t mutex;
  int visits;
} nodes[8];

static void *walk(void *arg) {
  pthread_mutex_lock(&nodes[0].mutex);
  for (int i = 1; i < 8; i++) {
    pthread_mutex_lock(&nodes[i].mutex);
    nodes[i - 1].visits++;
    pthread_mutex_unlock(&nodes[i - 1].mutex);
    nodes[i].visits++;
  }
  pthread_mutex_unlock(&nodes[7].mutex);
  return arg;
}

int main(void) {
  pthread_t threads[3];
  for (int i = 0; i < 8; i++) pthread_mutex_init(&nodes[i].mutex, NULL);
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, walk, NULL);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return nodes[3].visits != 6;
}
