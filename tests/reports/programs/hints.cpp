// One line of each race says which hint the report must give.
#include "twice.h"
#include <thread>
#include <vector>

pthread_mutex_t left = PTHREAD_MUTEX_INITIALIZER, right = PTHREAD_MUTEX_INITIALIZER;
pthread_rwlock_t readers = PTHREAD_RWLOCK_INITIALIZER;
long guarded, split, cached, mixed, result, total;
struct { unsigned ready : 1, failed : 1; } flags;
std::vector<bool> seen(64);

static void *first(void *) {
  pthread_mutex_lock(&left);
  guarded = 1; // hint: one-sided-lock
  split = 1;   // hint: different-locks
  pthread_mutex_unlock(&left);
  __atomic_store_n(&mixed, 1, __ATOMIC_RELAXED); // hint: atomic-and-plain
  flags.ready = 1; // hint: packed-bits
  seen[1] = true;  // hint: packed-bits
  return nullptr;
}

static void *second(void *) {
  guarded = 2;
  pthread_mutex_lock(&right);
  split = 2;
  pthread_mutex_unlock(&right);
  mixed = 2;
  flags.failed = 1;
  seen[2] = true;
  return nullptr;
}

static void *either(void *) {
  pthread_rwlock_rdlock(&readers);
  cached = 3; // hint: write-under-shared-lock
  pthread_rwlock_unlock(&readers);
  total += 4; // hint: missing-reduction
  return nullptr;
}

int main() {
  together(first, second, nullptr);
  together(either, either, nullptr);

  std::thread late([] {
    result = 5; // hint: missing-wait
  });
  long early = result;
  late.join();

  std::vector<std::thread> threads;
  for (int i = 0; i < 2; i++) // hint: captured-loop-variable
    threads.emplace_back([&] { return i; });
  for (std::thread &thread : threads) thread.join();
  return early < 0;
}
