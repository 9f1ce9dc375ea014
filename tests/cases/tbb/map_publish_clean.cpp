// Whoever finds an element, by key or by walking the map, may read what was written before its insertion.
#include <string>
#include <tbb/concurrent_map.h>
#include <tbb/concurrent_unordered_map.h>
#include <tbb/concurrent_unordered_set.h>
#include <tbb/parallel_for.h>

template <class Map> static bool publish() {
  Map map;
  int squares[60], seen[60] = {};
  tbb::parallel_for(0, 60, [&](int i) {
    squares[i] = i * i;
    map.emplace(i, std::string(30, 'x'));
    const auto other = map.find(i / 2);
    if (other != map.end()) seen[i] = squares[i / 2] + other->second[29];
    if (map.count(i / 3)) seen[i] += squares[i / 3];
    if (i % 20 == 0)
      for (const auto& entry : map) seen[i] += squares[entry.first];
  });
  return map.size() == 60 && seen[0] > 0;
}
int main() {
  return !publish<tbb::concurrent_unordered_map<int, std::string>>() || !publish<tbb::concurrent_map<int, std::string>>();
}
