// parallel_pipeline. Each item is one logical task, which rests between its stages.
#ifndef FASTRACER_TBB_PIPELINE_H
#define FASTRACER_TBB_PIPELINE_H

#include "job.h"

#include <atomic>
#include <list>
#include <memory>
#include <mutex>

namespace fastracer {
namespace onetbb {

// Used in library mode only.
class Pipeline : Pinned {
public:
  // oneTBB passes this from stage to stage, in place of the user's value.
  struct Item {
    Job job;
    void* value = nullptr;
    std::size_t number = 0;
    std::list<Item>::iterator place;
  };

  explicit Pipeline(std::size_t tokens)
      : tokens_(tokens), token_edges_(tokens <= most_tokens ? new char[tokens] : nullptr) {
    Passed<Pipeline*>::replace(this);
  }

  Item& admit() {
    std::lock_guard<std::mutex> hold(mutex_);
    items_.emplace_front();
    Item& item = items_.front();
    item.place = items_.begin();
    item.number = admitted_++;
    item.job.fork(region_.scope());
    return item;
  }

  void retire(Item& item) {
    std::lock_guard<std::mutex> hold(mutex_);
    items_.erase(item.place);
  }

  // Item n starts only when an item from n - tokens on has ended. By then, item n - tokens has
  // passed every stage that keeps the order of the input.
  const void* token_edge(const Item& item) const {
    return token_edges_ ? &token_edges_[item.number % tokens_] : nullptr;
  }
  bool frees_token(bool is_ordered) const { return tokens_ == 1 || (is_ordered && has_ordered_input); }

  bool has_ordered_input = false;

private:
  // A larger limit stands for no limit.
  static constexpr std::size_t most_tokens = 1 << 20;

  Region region_{"tbb::parallel_pipeline"};
  std::size_t tokens_;
  std::unique_ptr<char[]> token_edges_;
  std::mutex mutex_;
  std::list<Item> items_;
  std::size_t admitted_ = 0;
};

// A member of each filter. oneTBB makes the filters as a pipeline starts, on the calling thread.
class Stage : Pinned {
public:
  // `body` is the filter's own code. It finds the user's value in `input`.
  template <template <class, class, class> class Filter, class Input, class Output, class Function, class Body>
  void* run(const Filter<Input, Output, Function>& filter, void*& input, const Body& body) {
    const bool is_first = std::is_void<Input>::value;
    Pipeline::Item& item = is_first ? pipeline_.admit() : *static_cast<Pipeline::Item*>(input);
    if (is_first && filter.is_ordered() && item.number == 0) pipeline_.has_ordered_input = true;
    input = item.value;
    void* const output = call(item, is_first, filter.is_serial(), filter.is_ordered(), body);
    item.value = output;

    const bool has_stopped = Passed<EndOfInput*>::replace(nullptr);
    if (!has_stopped && !std::is_void<Output>::value) return &item;
    pipeline_.retire(item);
    return output;
  }

  // Returns the user's value of an item that a cancelled pipeline throws away.
  void* discard(void* input) {
    Pipeline::Item& item = *static_cast<Pipeline::Item*>(input);
    void* const value = item.value;
    pipeline_.retire(item);
    return value;
  }

  static void end_input() {
    static EndOfInput end;
    Passed<EndOfInput*>::replace(&end);
  }

private:
  struct EndOfInput {};

  // A stage in order, like any serial input, takes items in the order of an earlier stage. The other
  // serial stages take them in any order, so they are locks.
  class Turn : Pinned {
  public:
    Turn(const void* edge, const void* lock, const void* token) : edge_(edge), lock_(lock), token_(token) {
      if (edge) __fastracer_acquire(edge);
      if (lock) __fastracer_lock(lock, FASTRACER_EXCLUSIVE);
    }
    ~Turn() {
      if (lock_) __fastracer_unlock(lock_);
      if (edge_) __fastracer_release(edge_);
      if (token_) __fastracer_release(token_);
    }

  private:
    const void *edge_, *lock_, *token_;
  };

  template <class Body>
  __attribute__((noinline)) void* call(Pipeline::Item& item, bool is_first, bool is_serial, bool is_ordered,
                                       const Body& body) {
    Job::Running running(item.job, FASTRACER_FRAME);
    Library library;
    const void* const token = pipeline_.token_edge(item);
    if (is_first && token) __fastracer_acquire(token);
    const bool is_edge = is_ordered || (is_serial && is_first);
    Turn turn(is_edge ? this : nullptr, is_serial && !is_edge ? this : nullptr,
              pipeline_.frees_token(is_ordered) ? token : nullptr);
    User user;
    return body();
  }

  Pipeline& pipeline_ = *Passed<Pipeline*>::get();
};

} // namespace onetbb
} // namespace fastracer

#endif
