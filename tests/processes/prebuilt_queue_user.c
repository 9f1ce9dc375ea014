// Passes a value through the prebuilt queue. With an argument, it does not wait: lines 10 and 21.
void queue_start(void);
void queue_submit(void (*job)(void));
void queue_wait(void);
void queue_note(const char *name);
volatile int value;

static void job(void) {
  queue_note("job");
  value = value + 1;
}

int main(int count, char **arguments) {
  queue_start();
  for (int round = 0; round < 3; round++) {
    value = 1;
    queue_submit(job);
    queue_note(arguments[0]);
    if (count > 1 && round == 2) {
      queue_note("early");
      value = 5;
    }
    queue_wait();
  }
  return value == 0;
}
