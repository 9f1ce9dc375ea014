// A checked library for hosts that are, or are not, checked themselves.
#include "race.h"
#include <cstdlib>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

static long calls;

// Its callers take turns.
extern "C" long count_call() { return ++calls; }

// Its callers may overlap. Their blocks, some made inside libc, take each other's addresses.
extern "C" long work_in_threads() {
  std::mutex mutex;
  long total = 0;
  std::vector<std::thread> threads;
  for (int i = 0; i < 4; ++i)
    threads.emplace_back([&] {
      for (int round = 0; round < 20; ++round, std::this_thread::yield()) {
        std::string text(200000, 'x');
        std::vector<char> small(64, 1);
        char* path = realpath("/", nullptr);
        path[0] = small[0];
        std::lock_guard<std::mutex> hold(mutex);
        total += text[round] == 'x' ? path[0] : 0;
        std::free(path);
      }
    });
  for (auto& thread : threads) thread.join();
  return total;
}

extern "C" void make_race() { race(); }
