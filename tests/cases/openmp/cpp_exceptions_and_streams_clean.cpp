// Iterations and tasks throw, format and use per-thread generators and buckets.
#include <cassert>
#include <omp.h>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <vector>

int main() {
  std::vector<std::vector<std::string>> buckets(omp_get_max_threads());
  std::unordered_map<int, int> merged;
#pragma omp parallel
  {
    std::unordered_map<int, int> counts;
#pragma omp for schedule(dynamic) nowait
    for (int i = 0; i < 60; i++) {
      thread_local std::mt19937 generator(7);
      try {
        counts[i % 5]++;
        if (i % 3 == 0) throw std::runtime_error(std::to_string(generator()));
      } catch (const std::exception &error) {
        std::ostringstream text;
        text << i << ": " << error.what();
        buckets[omp_get_thread_num()].push_back(text.str());
      }
    }
#pragma omp critical
    for (auto [key, count] : counts) merged[key] += count;
  }
  size_t failures = 0;
  for (auto &bucket : buckets) failures += bucket.size();
  assert(failures == 20 && merged[4] == 12);
}
