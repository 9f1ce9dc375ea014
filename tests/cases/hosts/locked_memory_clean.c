// Two threads map the same addresses in turn, in a process whose pages cannot be given back.
#include <pthread.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SIZE = 2 << 20 };

static void *use_mapping(void *delay) {
  usleep((long)delay);
  volatile char *own = mmap((void *)0x200000000, SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  own[SIZE / 2] = 1;
  munmap((void *)own, SIZE);
  return NULL;
}

int main(void) {
  if (mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) != 0) perror("this case needs CAP_IPC_LOCK to lock pages");
  pthread_t threads[2];
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, use_mapping, (void *)(i * 50000));
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}
