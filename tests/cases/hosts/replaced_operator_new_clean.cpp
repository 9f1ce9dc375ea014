// The program's own operator new serves the array forms too.
#include <atomic>
#include <cstdlib>
#include <thread>

std::atomic<int> blocks;

__attribute__((noinline)) void* operator new(std::size_t size) {
  blocks.fetch_add(1, std::memory_order_relaxed);
  return std::malloc(size);
}
__attribute__((noinline)) void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, std::size_t) noexcept { operator delete(block); }

static void work() {
  for (int i = 0; i < 10; ++i, std::this_thread::yield()) {
    char* volatile block = new char[300000];
    block[0] = 1;
    delete[] block;
  }
}

int main() {
  std::thread a(work), b(work);
  a.join();
  b.join();
  return blocks < 20;
}
