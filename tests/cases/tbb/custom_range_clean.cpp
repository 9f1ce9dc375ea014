// A range that owns its elements and rearranges them as it splits, before either half runs.
#include <algorithm>
#include <vector>
#include <tbb/parallel_for.h>

struct Bag {
  std::vector<int*> items;
  explicit Bag(std::vector<int*> all) : items(all) {}
  Bag(Bag& left, tbb::split) {
    for (int* item : left.items) ++*item;
    items.assign(left.items.begin() + left.items.size() / 2, left.items.end());
    left.items.resize(left.items.size() / 2);
  }
  bool empty() const { return items.empty(); }
  bool is_divisible() const { return items.size() > 1; }
};
int main() {
  int depth[64] = {};
  std::vector<int*> all;
  for (int& item : depth) all.push_back(&item);
  tbb::parallel_for(Bag(all), [](Bag& bag) {
    for (int* item : bag.items) *item += 100;
    bag.items.clear();
  });
  return *std::min_element(depth, depth + 64) < 101;
}
