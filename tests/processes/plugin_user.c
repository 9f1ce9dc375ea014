// Is linked with the plugin. With an argument, it races at last.
#include <stdio.h>

long work_in_threads(void);
void make_race(void);

int main(int count, char **arguments) {
  printf("%s: total %ld\n", arguments[0], work_in_threads());
  if (count > 1) make_race();
  return 0;
}
