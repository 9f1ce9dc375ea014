// Earlier children end, and so raise signals, while the parent is forking the next.
#include <pthread.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

static volatile sig_atomic_t ended[64], latest;

static void note_end(int signal) { ended[latest++ % 64] = signal; }

static void *idle(void *unused) {
  pause();
  return unused;
}

int main(void) {
  sigset_t all, usual;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &usual);
  pthread_t thread;
  pthread_create(&thread, NULL, idle, NULL);
  pthread_sigmask(SIG_SETMASK, &usual, NULL);
  signal(SIGCHLD, note_end);
  for (int i = 0; i < 1500; i++) {
    if (fork() == 0) raise(SIGKILL);
    while (waitpid(-1, NULL, WNOHANG) > 0) {}
  }
  signal(SIGCHLD, SIG_DFL);
}
