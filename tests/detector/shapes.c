// Two tasks access an array in random shapes that do not race. In a child process, one more access
// just reaches a byte that does. They call the hooks themselves, so no compiler changes the shapes.
#include <fastracer/events.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

void __fastracer_range(const void *address, size_t size, size_t access);
void __fastracer_strided(const void *first, size_t size, ptrdiff_t stride, size_t count, size_t access);
void __tsan_read4(void *address);
void __tsan_write1(void *address);

#define UNCHECKED __attribute__((no_sanitize("thread")))

enum { SIZE = 3 * 4096, READ = 1, WRITE = 2 };

static uint64_t state;
static unsigned char touched[2][SIZE];

UNCHECKED static size_t below(size_t limit) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (state >> 33) % limit;
}

typedef struct {
  size_t first, size, stride, count;
  int writes;
} shape;

UNCHECKED static shape random_shape(void) {
  static const size_t sizes[] = {4, 24, 100, 700, 5000};
  shape it = {below(SIZE), 1 + below(sizes[below(5)]), 0, 1, below(3) == 0};
  if (below(2)) it.first &= ~(size_t)(below(2) ? 7 : 511);
  if (it.first + it.size > SIZE) it.size = SIZE - it.first;
  if (below(3) == 0) {
    it.stride = below(2) ? it.size + below(40) : (it.size + below(600) + 7) / 8 * 8;
    it.count = 1 + below(1 + (SIZE - it.first - it.size) / it.stride);
  }
  return it;
}

// Returns whether the other task's accesses conflict with it. With `is_made`, also makes it.
UNCHECKED static int visit(char *array, int task, shape it, int is_made) {
  int conflicts = 0;
  for (size_t piece = 0; piece < it.count; piece++) {
    for (size_t byte = 0; byte < it.size; byte++) {
      size_t at = it.first + piece * it.stride + byte;
      conflicts |= touched[!task][at] & (it.writes ? READ | WRITE : WRITE);
      if (is_made) touched[task][at] |= it.writes ? WRITE : READ;
    }
  }
  if (!is_made) return conflicts;
  if (it.count > 1)
    __fastracer_strided(array + it.first, it.size, it.stride, it.count, 4 | it.writes);
  else if (it.size == 4 && !it.writes)
    __tsan_read4(array + it.first);
  else if (it.size == 1 && it.writes)
    __tsan_write1(array + it.first);
  else
    __fastracer_range(array + it.first, it.size, 4 | it.writes);
  return conflicts;
}

UNCHECKED static void run(fastracer_task **tasks, int task, char *array, shape it) {
  __fastracer_task_begin(tasks[task], NULL);
  visit(array, task, it, 1);
  // A repeat, and a shift that conflicts with nothing more, come from the cache.
  visit(array, task, it, 1);
  it.first += it.first + it.size + it.stride * it.count < SIZE;
  if (!visit(array, task, it, 0)) visit(array, task, it, 1);
  tasks[task] = __fastracer_task_pause();
}

// Makes many accesses that do not race. If `is_racy`, one more then does.
UNCHECKED static void round_of(char *array, int is_racy) {
  memset(touched, 0, sizeof touched);
  fastracer_scope *scope = __fastracer_scope_begin("round");
  fastracer_task *tasks[2] = {__fastracer_fork(scope), __fastracer_fork(scope)};
  for (int step = 0; step < 60; step++) {
    shape it = random_shape();
    int task = below(2);
    if (!visit(array, task, it, 0)) run(tasks, task, array, it);
  }
  while (is_racy) {
    shape it = random_shape();
    int task = below(2);
    // The longest beginning that does not race, and one byte or piece more.
    size_t *extent = it.count > 1 ? &it.count : &it.size, whole = *extent;
    for (*extent = 1; *extent < whole && !visit(array, task, it, 0);) ++*extent;
    is_racy = !visit(array, task, it, 1);
  }
  __fastracer_task_drop(tasks[0]);
  __fastracer_task_drop(tasks[1]);
  __fastracer_scope_end(scope);
}

int main(int count, char **arguments) {
  if (count != 2) return 2;
  state = 1;
  for (int round = atoi(arguments[1]); round > 0; round--) {
    char *array = aligned_alloc(4096, SIZE);
    // The child inherits what earlier rounds have made terse, and has a status of its own.
    pid_t child = fork();
    round_of(array, child == 0);
    if (child == 0) _exit(0);
    int status;
    waitpid(child, &status, 0);
    if (WEXITSTATUS(status) != 66) printf("a race was lost with %d rounds to go\n", round);
    free(array);
  }
}
