// Four items may be in flight, but there are only three buffers.
#include <cstdio>
#include <tbb/parallel_pipeline.h>

int main() {
  int ring[3], next = 0;
  long total = 0;
  tbb::parallel_pipeline(
      4,
      tbb::make_filter<void, int>(tbb::filter_mode::serial_in_order, [&](tbb::flow_control& control) {
        if (next == 12) control.stop();
        ring[next % 3] = next; // race:A
        return next++ % 3;
      }) &
      tbb::make_filter<int, void>(tbb::filter_mode::serial_in_order, [&](int slot) {
        total += ring[slot]; // race:A
      }));
  std::printf("%ld\n", total);
}
