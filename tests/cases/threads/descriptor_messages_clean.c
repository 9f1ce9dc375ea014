// A pipe, a socket, an event descriptor and the end of a pipe each pass one value on.
#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

static int bytes[2], sockets[2], event, ending[2];
int values[4];

static void *produce(void *arg) {
  values[0] = 1;
  if (write(bytes[1], "x", 1) != 1) return arg;
  values[1] = 1;
  send(sockets[1], "x", 1, 0);
  values[2] = 1;
  eventfd_write(event, 1);
  values[3] = 1;
  close(ending[1]);
  return arg;
}

int main(void) {
  pthread_t thread;
  char byte;
  event = eventfd(0, 0);
  if (pipe(bytes) || pipe(ending) || socketpair(AF_UNIX, SOCK_STREAM, 0, sockets)) return 1;
  pthread_create(&thread, NULL, produce, NULL);
  int sum = 0;
  if (read(bytes[0], &byte, 1) == 1) sum += values[0];
  if (recv(sockets[0], &byte, 1, 0) == 1) sum += values[1];
  if (poll(&(struct pollfd){event, POLLIN, 0}, 1, -1) == 1) sum += values[2];
  if (read(ending[0], &byte, 1) == 0) sum += values[3];
  pthread_join(thread, NULL);
  return sum != 4;
}
