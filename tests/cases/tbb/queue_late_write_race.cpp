// The producer goes on writing to a job that it has pushed.
#include <cstdio>
#include <tbb/concurrent_queue.h>
#include <tbb/task_group.h>

int main() {
  int job = 0, seen = 0;
  tbb::concurrent_queue<int*> queue;
  tbb::task_group group;
  queue.push(&job);
  group.run([&] {
    int* next;
    if (queue.try_pop(next)) seen = *next; // race:A
  });
  job = 1; // race:A
  group.wait();
  std::printf("%d\n", seen);
}
