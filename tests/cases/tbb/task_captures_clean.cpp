// Tasks own what they capture, the last one frees shared data, and a deferred task follows its submission.
#include <memory>
#include <stdexcept>
#include <vector>
#include <tbb/task_group.h>

int main() {
  int out[9] = {};
  tbb::task_group group;
  {
    auto shared = std::make_shared<std::vector<int>>(8, 2);
    for (int i = 0; i < 8; ++i)
      group.run([&out, i, shared, own = std::make_unique<int>(i)] { out[i] = (*shared)[i] + *own; });
  }
  int input = 0;
  tbb::task_handle later = group.defer([&] { out[8] = input; });
  input = 5;
  group.run(std::move(later));
  group.wait();
  try {
    tbb::task_group abandoned;
    abandoned.run([&] { out[0] = 2; });
    throw std::runtime_error("leave without waiting");
  } catch (const std::runtime_error&) {
  }
  return out[0] + out[7] + out[8] != 16;
}
