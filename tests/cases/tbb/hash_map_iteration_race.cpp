// Going through a concurrent_hash_map is not safe beside an erasure or an insertion.
#include <tbb/concurrent_hash_map.h>
#include <tbb/parallel_invoke.h>

tbb::concurrent_hash_map<int, int> shrinking = {{1, 1}, {2, 2}}, growing = {{1, 1}}, still = {{1, 1}};
int sum, other_sum;

int main() {
  tbb::parallel_invoke(
      [] {
        for (auto &pair : still) sum += pair.second;
        sum += shrinking.begin() == shrinking.end(); // race:A
        sum += growing.range().empty();              // race:B
      },
      [] {
        for (auto &pair : still) other_sum += pair.second;
        shrinking.erase(1);     // race:A
        growing.insert({2, 2}); // race:B
      });
}
