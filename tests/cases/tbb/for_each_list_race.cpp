// Two neighbours in a list point to the same account.
#include <cstdio>
#include <list>
#include <tbb/parallel_for_each.h>

int main() {
  int accounts[3] = {};
  std::list<int*> payees{&accounts[0], &accounts[1], &accounts[1], &accounts[2]};
  tbb::parallel_for_each(payees, [](int* account) {
    *account += 10; // race:A
  });
  std::printf("%d\n", accounts[1]);
}
