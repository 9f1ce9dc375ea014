// Threads reuse descriptor numbers, share a path, and write to a stream whose functions run under its lock.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

char name[] = "/dev/null";
FILE *stream;

static ssize_t count(void *total, const char *bytes, size_t size) {
  *(size_t *)total += bytes ? size : 0;
  return size;
}

static void *work(void *unused) {
  for (int i = 0; i < 20; i++) {
    struct stat status;
    int file = open(name, O_RDONLY);
    fstat(file, &status);
    lseek(file, 0, SEEK_END);
    fcntl(file, F_GETFL);
    close(file);
    fprintf(stream, "line\n");
  }
  return unused;
}

int main(void) {
  size_t total = 0;
  stream = fopencookie(&total, "w", (cookie_io_functions_t){.write = count});
  setvbuf(stream, NULL, _IOLBF, 0);
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, NULL);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  return fclose(stream) != 0 || total != 200;
}
