// Another thread answers an async_node, and a dependence graph runs twice.
#include <thread>
#include <tbb/flow_graph.h>

int main() {
  namespace flow = tbb::flow;
  using Async = flow::async_node<int*, flow::continue_msg>;
  int request = 20, local = 0, sum = 0, after_reply = 0;
  std::thread device;
  flow::graph graph;
  flow::broadcast_node<int*> start(graph);
  Async remote(graph, flow::serial, [&](int* value, Async::gateway_type& gateway) {
    gateway.reserve_wait();
    device = std::thread([&, value] {
      ++*value;
      gateway.try_put({});
      ++after_reply;
      gateway.release_wait();
    });
  });
  flow::function_node<int*> here(graph, flow::unlimited, [&](int*) { ++local; });
  flow::continue_node<flow::continue_msg> both(graph, [&](flow::continue_msg) { sum += request + local; });
  flow::make_edge(start, remote);
  flow::make_edge(start, here);
  flow::make_edge(remote, both);
  flow::make_edge(here, both);
  for (int round = 0; round < 2; ++round) {
    start.try_put(&request);
    graph.wait_for_all();
    sum += after_reply;
    device.join();
  }
  return sum != 49;
}
