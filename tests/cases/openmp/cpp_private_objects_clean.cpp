// Private containers, a shared static and a user-defined reduction, all used by many iterations.
#include <cassert>
#include <map>
#include <memory>
#include <vector>

#pragma omp declare reduction(append : std::vector<int> : omp_out.insert(omp_out.end(), omp_in.begin(), omp_in.end()))

const std::map<int, int> &weights() {
  static const std::map<int, int> table{{0, 2}, {1, 3}};
  return table;
}

int main() {
  std::vector<int> scratch(4), kept;
  auto shared = std::make_shared<int>(5);
#pragma omp parallel firstprivate(scratch)
  {
    const auto &table = weights();
#pragma omp for reduction(append : kept) schedule(guided)
    for (int i = 0; i < 90; i++) {
      scratch.assign(i + 1, table.at(i % 2));
      if (scratch.back() == 3) kept.push_back(i);
    }
#pragma omp single
#pragma omp taskloop firstprivate(scratch, shared) grainsize(5)
    for (int i = 0; i < 45; i++) {
      scratch[0] = *shared;
      kept[i] *= scratch[0];
    }
  }
  assert(kept.size() == 45 && shared.use_count() == 1);
}
