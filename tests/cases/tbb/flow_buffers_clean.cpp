// Messages keep their order after their senders through limiters, joins, sequencers and queues.
#include <tuple>
#include <tbb/flow_graph.h>

int main() {
  namespace flow = tbb::flow;
  using Pair = std::tuple<int, int>;
  int next = 0, input[24], left[24], right[24], sums[24];
  flow::graph graph;
  flow::input_node<int> source(graph, [&](tbb::flow_control& control) {
    if (next == 24) return control.stop(), 0;
    input[next] = next;
    return next++;
  });
  flow::limiter_node<int> limiter(graph, 6);
  flow::function_node<int, int> twice(graph, flow::unlimited, [&](int i) { return left[i] = 2 * input[i], i; });
  flow::function_node<int, int> thrice(graph, 2, [&](int i) { return right[i] = 3 * input[i], i; });
  flow::join_node<Pair, flow::key_matching<int>> join(graph, [](int i) { return i; }, [](int i) { return i; });
  flow::sequencer_node<Pair> in_order(graph, [](const Pair& pair) { return std::size_t(std::get<0>(pair)); });
  using Sum = flow::multifunction_node<Pair, std::tuple<int, flow::continue_msg>, flow::rejecting>;
  Sum sum(graph, flow::serial, [&](const Pair& pair, Sum::output_ports_type& ports) {
    const int i = std::get<0>(pair);
    sums[i] = left[i] + right[i] + (i ? sums[i - 1] : 0);
    std::get<0>(ports).try_put(i);
    std::get<1>(ports).try_put({});
  });
  flow::queue_node<int> done(graph);
  flow::make_edge(source, limiter);
  flow::make_edge(limiter, twice);
  flow::make_edge(limiter, thrice);
  flow::make_edge(twice, flow::input_port<0>(join));
  flow::make_edge(thrice, flow::input_port<1>(join));
  flow::make_edge(join, in_order);
  flow::make_edge(in_order, sum);
  flow::make_edge(flow::output_port<0>(sum), done);
  flow::make_edge(flow::output_port<1>(sum), limiter.decrementer());
  source.activate();
  graph.wait_for_all();
  int last = 0;
  while (done.try_get(last)) {}
  return sums[last] != 1380;
}
