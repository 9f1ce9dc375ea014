// The element is updated through a pointer after its accessor is gone.
#include <cstdio>
#include <tbb/concurrent_hash_map.h>
#include <tbb/parallel_for.h>

int main() {
  tbb::concurrent_hash_map<int, long> totals;
  totals.insert({0, 0});
  tbb::parallel_for(0, 20, [&](int i) {
    decltype(totals)::accessor entry;
    totals.find(entry, 0);
    long* total = &entry->second;
    entry.release();
    *total += i; // race:A
  });
  std::printf("%ld\n", totals.begin()->second);
}
