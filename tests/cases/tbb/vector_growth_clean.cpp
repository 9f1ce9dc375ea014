// Each task uses only the elements that it appended, while others make the vector grow.
#include <string>
#include <tbb/concurrent_vector.h>
#include <tbb/parallel_for.h>

int main() {
  tbb::concurrent_vector<std::string> lines;
  tbb::parallel_for(0, 400, [&](int i) {
    lines.push_back(std::string(40, 'a'))->append("!");
    const auto pair = lines.grow_by(2);
    lines[pair - lines.begin() + 1] = std::to_string(i + lines.size());
  });
  tbb::parallel_for(lines.range(), [](const decltype(lines)::range_type& r) {
    for (std::string& line : r) line += '\n';
  });
  return lines.size() != 1200;
}
