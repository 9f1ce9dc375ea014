// Each node is serial, but the first may take its next message while the second still works.
#include <cstdio>
#include <tbb/flow_graph.h>

int main() {
  namespace flow = tbb::flow;
  int steps = 0;
  flow::graph graph;
  flow::function_node<int, int> first(graph, flow::serial, [&](int x) { return steps += x; }); // race:A
  flow::function_node<int, int> second(graph, flow::serial, [&](int x) { return steps -= x; }); // race:A
  flow::make_edge(first, second);
  for (int i = 0; i < 4; ++i) first.try_put(i);
  graph.wait_for_all();
  std::printf("%d\n", steps);
}
