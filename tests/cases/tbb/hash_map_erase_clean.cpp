// Elements that own heap memory are inserted, updated and erased at once, while the table grows.
#include <string>
#include <vector>
#include <tbb/concurrent_hash_map.h>
#include <tbb/parallel_for.h>

int main() {
  using Map = tbb::concurrent_hash_map<std::string, std::vector<int>>;
  Map map;
  tbb::parallel_for(0, 900, [&](int i) {
    const std::string key = "a key too long for the inline buffer " + std::to_string(i % 300);
    Map::accessor entry;
    if (i % 7 == 0) return void(map.erase(key));
    map.emplace(entry, key, std::vector<int>(2, i));
    entry->second.push_back(i);
    if (i % 11 == 0) map.erase(entry);
  });
  tbb::parallel_for(map.range(), [](const Map::range_type& r) {
    for (auto& entry : r) entry.second.clear();
  });
  return map.empty();
}
