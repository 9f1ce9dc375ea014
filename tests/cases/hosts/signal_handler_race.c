// A handler is part of the thread that it interrupts, and the program sees its own actions.
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

int reloads;

static void reload(int signal, siginfo_t *details, void *context) {
  if (details->si_signo != signal || !context) abort();
  reloads++; // race:A
}

static void *work(void *arg) {
  raise(SIGHUP);
  return arg;
}

int main(void) {
  pthread_t thread;
  struct sigaction action = {.sa_sigaction = reload, .sa_flags = SA_SIGINFO}, before;
  signal(SIGTERM, SIG_DFL);
  if (signal(SIGTERM, SIG_IGN) != SIG_DFL) abort();
  sigaction(SIGHUP, &action, NULL);
  sigaction(SIGHUP, NULL, &before);
  if (before.sa_sigaction != reload) abort();
  pthread_create(&thread, NULL, work, NULL);
  reloads = 0; // race:A
  pthread_join(thread, NULL);
  return 0;
}
