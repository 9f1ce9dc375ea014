// A call reads its path, and uses its descriptor.
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

char names[4][16] = {"/none/a", "/none/b", "/none/c", "/none/d"};
int files[4];

static void *work(void *unused) {
  struct stat status;
  if (fopen(names[0], "r")) return unused;          // race:A
  if (open(names[1], O_RDONLY) >= 0) return unused; // race:B
  unlink(names[2]);                                 // race:C
  faccessat(AT_FDCWD, names[3], R_OK, 0);           // race:D
  fstat(files[0], &status);                         // race:E
  lseek(files[1], 0, SEEK_END);                     // race:F
  fsync(files[2]);                                  // race:G
  fcntl(files[3], F_GETFL);                         // race:H
  return unused;
}

int main(void) {
  for (int i = 0; i < 4; i++) files[i] = open("/dev/null", O_RDONLY);
  pthread_t thread;
  pthread_create(&thread, NULL, work, NULL);
  usleep(50000);
  names[0][6] = 'x'; // race:A
  names[1][6] = 'x'; // race:B
  names[2][6] = 'x'; // race:C
  names[3][6] = 'x'; // race:D
  close(files[0]);   // race:E
  close(files[1]);   // race:F
  close(files[2]);   // race:G
  close(files[3]);   // race:H
  pthread_join(thread, NULL);
}
