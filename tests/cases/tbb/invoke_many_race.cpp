// Of five functions, the second and the third write the same variable.
#include <cstdio>
#include <tbb/parallel_invoke.h>

int a, b, c, d;
int main() {
  tbb::parallel_invoke([] { a = 1; },
                       [] { b = 2; }, // race:A
                       [] { b = 3; }, // race:A
                       [] { c = 4; }, [] { d = 5; });
  std::printf("%d\n", a + b + c + d);
}
