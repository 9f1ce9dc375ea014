// A home-made scheduler runs its jobs in turn on one thread. Two of them share a total.
#include <fastracer/fastracer.h>

static struct {
  fastracer_task *task;
  void (*run)(void *);
  void *argument;
} queue[8];
static int queued;
int squares[4], total;

static void submit(fastracer_group *group, void (*run)(void *), void *argument) {
  int before = fastracer_begin_internal();
  queue[queued].task = fastracer_spawn(group, "submit");
  queue[queued].run = run;
  queue[queued++].argument = argument;
  fastracer_end_internal(before);
}

static void wait_for(fastracer_group *group) {
  int before = fastracer_begin_internal();
  for (; queued > 0; queued--)
    fastracer_run(queue[queued - 1].task, queue[queued - 1].run, queue[queued - 1].argument);
  fastracer_end_internal(before);
  fastracer_join_group(group);
}

__attribute__((noinline)) static void multiply(int *scratch, int by) { *scratch *= by; }

static void square(void *cell) {
  int scratch = *(int *)cell;
  multiply(&scratch, scratch);
  *(int *)cell = scratch;
}

static void add(void *cell) { total += *(int *)cell; } // race:A

int main(void) {
  fastracer_group *group = fastracer_new_group();
  for (int i = 0; i < 4; i++) {
    squares[i] = i;
    submit(group, square, &squares[i]);
  }
  wait_for(group);
  for (int i = 0; i < 4; i++) submit(group, add, &squares[i]);
  wait_for(group);
  fastracer_free_group(group);
  return total != 14;
}
