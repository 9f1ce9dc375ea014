// The result is read after waiting for the other group.
#include <cstdio>
#include <tbb/task_group.h>

int main() {
  int left = 0, right = 0;
  tbb::task_group first, second;
  first.run([&] { left = 1; });
  second.run([&] { right = 2; }); // race:A
  first.wait();
  const int sum = left + right; // race:A
  second.wait();
  std::printf("%d\n", sum);
}
