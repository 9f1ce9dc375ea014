// Unrelated threads get the same addresses again from every kind of allocation.
#include <cstdlib>
#include <cstring>
#include <new>
#include <sys/mman.h>
#include <thread>
#include <vector>

struct alignas(256) Wide {
  char bytes[256];
};

__attribute__((noinline)) static void* use(void* block) {
  static_cast<volatile char*>(block)[3] = 1;
  return block;
}

static void work() {
  for (int round = 0; round < 20; ++round, std::this_thread::yield()) {
    void* block = nullptr;
    if (posix_memalign(&block, 64, 300000) == 0) std::free(use(block));
    std::free(use(std::realloc(use(std::malloc(16)), 400000)));
    std::free(use(strdup("a copy")));
    delete static_cast<Wide*>(use(new Wide));
    delete[] static_cast<char*>(use(new (std::nothrow) char[500000]));
    munmap(use(mmap(nullptr, 8192, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)), 8192);
  }
}

int main() {
  std::vector<std::thread> threads;
  for (int i = 0; i < 4; ++i) threads.emplace_back(work);
  for (auto& thread : threads) thread.join();
}
