// The flow graph. Each of its real tasks is a logical one, spawned by the task that sent or fetched
// its message. Only the bodies run in user mode, and edges follow what rests inside the nodes.
#ifndef FASTRACER_TBB_FLOW_GRAPH_H
#define FASTRACER_TBB_FLOW_GRAPH_H

#include "containers.h"
#include "job.h"

#include <atomic>

namespace fastracer {
namespace onetbb {

template <class Graph> void spawn_in(Graph& graph, Job& job) {
  job.spawn(graph.fastracer_tasks.handle(), "tbb::flow::graph");
}

// Runs a graph's task in library mode, until the guard or the task ends.
struct RunningInGraph : Job::Running {
  FASTRACER_UNCHECKED RunningInGraph(Job& job, void* frame) : Job::Running(job, frame) {
    __fastracer_set_mode(FASTRACER_LIBRARY);
  }
};

// The edges of a buffer's messages, by their positions, which growing the buffer does not change.
// Positions that lie far apart share an edge.
class MessageEdges {
public:
  void stored(std::size_t position) const { __fastracer_offer(edge(position)); }
  void fetched(std::size_t position) const {
    if (is_growing) return;
    __fastracer_observe(edge(position), 0);
    if (!is_sequence) return;
    __fastracer_observe(&is_sequence, 0);
    __fastracer_offer(&is_sequence);
  }

  bool is_growing = false;
  // A message leaves only after all those before it. Its address names that edge.
  bool is_sequence = false;

private:
  const void* edge(std::size_t position) const { return &edges_[position % sizeof edges_]; }

  char edges_[251];
};

// Up to its threshold, a limiter_node lets messages pass without waiting for any other.
class Admissions {
public:
  void admit(std::size_t threshold) {
    if (count_++ >= threshold) __fastracer_observe(this, 0);
  }
  void make_room() const { __fastracer_offer(this); }

private:
  std::atomic<std::size_t> count_{0};
};

} // namespace onetbb
} // namespace fastracer

#endif
