// Loops over iterators and ranges are cut into iterations too.
#include <cstdio>
#include <vector>

template <class Container> void smooth(Container &values) {
#pragma omp parallel for
  for (auto it = values.begin(); it < values.end() - 1; ++it)
    if (it - values.begin() == 3) *it = it[1]; // race:A
    else if (it - values.begin() == 4) *it = 0; // race:A
}

int main() {
  std::vector<double> values(100, 1.0);
#pragma omp parallel for
  for (double &value : values) value *= 2;
  smooth(values);
  std::printf("%g\n", values[3]);
}
