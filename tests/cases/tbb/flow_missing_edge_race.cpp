// The last node reads both inputs, but has an edge from only one.
#include <cstdio>
#include <tbb/flow_graph.h>

int main() {
  namespace flow = tbb::flow;
  using Node = flow::continue_node<flow::continue_msg>;
  int a = 0, b = 0, sum = 0;
  flow::graph graph;
  flow::broadcast_node<flow::continue_msg> start(graph);
  Node make_a(graph, [&](flow::continue_msg) { a = 1; });
  Node make_b(graph, [&](flow::continue_msg) { b = 2; }); // race:A
  Node add(graph, [&](flow::continue_msg) { sum = a + b; }); // race:A
  flow::make_edge(start, make_a);
  flow::make_edge(start, make_b);
  flow::make_edge(make_a, add);
  start.try_put({});
  graph.wait_for_all();
  std::printf("%d\n", sum);
}
