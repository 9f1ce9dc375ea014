// With the C++ library linked statically, there is none to forward to.
// flags: -static-libstdc++
#include <exception>
#include <new>
#include <thread>

int total;
volatile unsigned long too_much = 1UL << 60;
char* volatile kept;

static void work() {
  static int* step = new int(1);
  int mine = *step;
  total += mine; // race:A
}

int main() {
  try {
    kept = new char[too_much];
    std::terminate();
  } catch (const std::bad_alloc&) {
  }
  std::thread a(work), b(work);
  a.join();
  b.join();
}
