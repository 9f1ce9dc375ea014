// One side's accesses are the buffers and arguments of input, output and formatting.
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

char raw[16], buffered[16], printed[64], shown[16] = "shown", sent[16];
int parsed;

static void *work(void *stream) {
  long done = read(fileno(stream), raw, sizeof raw);                     // race:A
  done += fread(buffered, 1, sizeof buffered, stream);                   // race:B
  snprintf(printed, sizeof printed, "%d %.1f %Lg", 1, 2.0, 3.0L);        // race:C
  printf("%d %d %d %d %d %d %Lg %s\n", 1, 2, 3, 4, 5, 6, 7.0L, shown);   // race:D
  done += sscanf("x 7", "%*s %d", &parsed);                              // race:E
  done += write(fileno(stream), sent, sizeof sent);                      // race:F
  return (void *)done;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, work, fopen("/dev/zero", "r+"));
  raw[15] = 1;      // race:A
  buffered[15] = 1; // race:B
  printed[7] = 0;   // race:C
  shown[0] = 'S';   // race:D
  parsed = 1;       // race:E
  sent[15] = 1;     // race:F
  pthread_join(thread, NULL);
  return 0;
}
