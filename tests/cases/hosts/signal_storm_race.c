// A timer's handler interrupts the work thousands of times, and sometimes jumps out of it.
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/time.h>

static sigjmp_buf restart;
static volatile sig_atomic_t ticks;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
volatile long cells[1 << 14];
int shared;

static void on_tick(int signal) {
  (void)signal;
  if (++ticks % 4 == 0) siglongjmp(restart, 1);
}

static void *work(void *arg) {
  pthread_mutex_lock(&mutex);
  shared = 1; // race:A
  pthread_mutex_unlock(&mutex);
  return arg;
}

int main(void) {
  static pthread_t thread;
  sigset_t timer;
  sigemptyset(&timer);
  sigaddset(&timer, SIGALRM);
  pthread_sigmask(SIG_BLOCK, &timer, NULL);
  pthread_create(&thread, NULL, work, NULL);
  signal(SIGALRM, on_tick);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 100}, {0, 100}}, NULL);
  sigsetjmp(restart, 1);
  pthread_sigmask(SIG_UNBLOCK, &timer, NULL);
  for (long i = 0; ticks < 2000; i++) {
    cells[i * 9 % (1 << 14)]++;
    __atomic_store_n(&cells[0], i, __ATOMIC_RELEASE);
  }
  pthread_sigmask(SIG_BLOCK, &timer, NULL);
  shared = 2; // race:A
  pthread_join(thread, NULL);
  return 0;
}
