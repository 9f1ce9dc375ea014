// Every access on one side is made by the C library.
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

char cleared[64], copied[64], source[64], named[64], measured[64] = "text", joined[64];
int sorted[4] = {3, 1, 2, 0};
size_t sink;

static int ascending(const void *left, const void *right) { return left < right; }

static void *work(void *arg) {
  memset(cleared, 0, sizeof cleared);             // race:A
  memcpy(copied, source, sizeof copied);          // race:B race:C
  strcpy(named, "name");                          // race:D
  sink = strlen(measured);                        // race:E
  strcat(joined, "tail");                         // race:F
  qsort(sorted, 4, sizeof *sorted, ascending);    // race:G
  return arg;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, work, NULL);
  cleared[63] = 1;  // race:A
  copied[0] = 1;    // race:B
  source[31] = 1;   // race:C
  named[4] = 0;     // race:D
  measured[4] = 0;  // race:E
  joined[3] = 'l';  // race:F
  sorted[2] = 5;    // race:G
  pthread_join(thread, NULL);
  return 0;
}
