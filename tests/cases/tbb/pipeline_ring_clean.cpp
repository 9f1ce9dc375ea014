// As many buffers as tokens are enough when the last stage is in order. A second run throws.
#include <stdexcept>
#include <string>
#include <tbb/parallel_pipeline.h>

static long run(int bad_item) {
  int ring[3], next = 0;
  long total = 0;
  tbb::parallel_pipeline(
      3,
      tbb::make_filter<void, int>(tbb::filter_mode::serial_in_order, [&](tbb::flow_control& control) {
        if (next == 30) control.stop();
        ring[next % 3] = next;
        return next++ % 3;
      }) &
      tbb::make_filter<int, std::string>(tbb::filter_mode::parallel, [&](int slot) {
        if (ring[slot] == bad_item) throw std::runtime_error("bad item");
        ring[slot] *= 2;
        return std::string(20 + slot, 'x');
      }) &
      tbb::make_filter<std::string, void>(tbb::filter_mode::serial_in_order,
                                          [&](const std::string& text) { total += ring[text.size() - 20]; }));
  return total;
}
int main() {
  try {
    run(10);
    return 1;
  } catch (const std::runtime_error&) {
  }
  return run(-1) != 870;
}
