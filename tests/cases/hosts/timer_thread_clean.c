// glibc starts the thread of a timer's callback by itself, after the timer is set.
#include <semaphore.h>
#include <signal.h>
#include <time.h>

static sem_t fired;
int setting, seen;

static void on_timer(union sigval step) {
  seen = setting + step.sival_int;
  sem_post(&fired);
}

int main(void) {
  timer_t timer;
  struct sigevent event = {
      .sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer, .sigev_value.sival_int = 1};
  sem_init(&fired, 0, 0);
  timer_create(CLOCK_MONOTONIC, &event, &timer);
  setting = 7;
  timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1000}, NULL);
  sem_wait(&fired);
  return seen != 8;
}
