// The first thread happens to run each initialiser. Had the second, nothing would order the settings.
// may need: confirm
#include <chrono>
#include <cstdio>
#include <mutex>
#include <thread>

std::once_flag table_once;
int table[4], width, depth;

static void fill_table() {
  std::call_once(table_once, [] {
    for (int i = 0; i < 4; ++i) table[i] = i * i;
  });
}

static int seed() {
  static const int value = std::puts("seeding");
  return value;
}

int main() {
  std::thread first([] {
    width = 80; // race:A
    fill_table();
    depth = 24; // race:B
    seed();
  });
  std::thread second([] {
    std::this_thread::sleep_for(std::chrono::milliseconds(30));
    fill_table();
    std::printf("%d\n", table[2] + width); // race:A
    const int offset = seed();
    std::printf("%d\n", offset + depth); // race:B
  });
  first.join();
  second.join();
}
