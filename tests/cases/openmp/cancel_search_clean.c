// Cancelled loops and task groups still order what ran before what follows them.
#include <assert.h>
#include <stdlib.h>
#include <unistd.h>

int visited[200], found = -1;

int main(int argc, char **argv) {
  if (!getenv("OMP_CANCELLATION") && argc > 0) {
    setenv("OMP_CANCELLATION", "true", 1);
    return execv("/proc/self/exe", argv);
  }
#pragma omp parallel
  {
#pragma omp for schedule(dynamic)
    for (int i = 0; i < 200; i++) {
      visited[i]++;
      if (i == 30) {
        found = i;
#pragma omp cancel for
      }
#pragma omp cancellation point for
    }
#pragma omp single
#pragma omp taskgroup
    for (int i = 0; i < 200; i++) {
#pragma omp task
      {
        visited[i]++;
#pragma omp cancel taskgroup if (i == found)
      }
    }
  }
  assert(++visited[found] == 3);
  return 0;
}
