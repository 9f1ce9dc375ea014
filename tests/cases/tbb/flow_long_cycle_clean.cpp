// Many messages go round through a limiter, so each task descends from all earlier ones.
// may warn: history-cap
#include <tbb/flow_graph.h>

int main() {
  using namespace tbb::flow;
  const long messages = 50000;
  long next = 0, sum = 0;
  graph cycle;
  input_node<long> source(cycle, [&](tbb::flow_control& control) {
    if (next == messages) control.stop();
    return next++;
  });
  limiter_node<long> limiter(cycle, 8);
  function_node<long, long> doubler(cycle, unlimited, [](long value) { return 2 * value; });
  function_node<long> adder(cycle, serial, [&](long value) {
    sum += value;
    return continue_msg();
  });
  make_edge(source, limiter);
  make_edge(limiter, doubler);
  make_edge(doubler, adder);
  make_edge(adder, limiter.decrementer());
  source.activate();
  cycle.wait_for_all();
  return sum != messages * (messages - 1);
}
