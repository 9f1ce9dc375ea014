// Asio. An operation's handler is a task, spawned where the operation was started, and a strand is a lock.
//
// While one thread alone runs a context, that is an implicit strand: its handlers are part of that thread.
#ifndef FASTRACER_MIRROR_ASIO_H
#define FASTRACER_MIRROR_ASIO_H

#include "guards.h"

#include <sched.h>

namespace fastracer {
namespace asio {

using namespace mirror;

// What is parked with an operation. A descriptor that it reads is added to `reads`.
enum : long { absent = -1, posted, waits, awaits_signal, reads };

// From whoever cancels an operation to its handler.
inline FASTRACER_SHARED_SYMBOL const void* edge_of_waking() {
  static char edge;
  return &edge;
}

// A thread that is in `run` or one of its like.
class FASTRACER_SHARED_SYMBOL Runner : Library {
public:
  template <class Count>
  FASTRACER_UNCHECKED Runner(const void* scheduler, const Count& work, bool expects_company)
      : scheduler_(scheduler), work_(&work), has_work_(&is_positive<Count>), outer_(Passed<Runner*>::replace(this)) {
    {
      Listing listing;
      for (Runner* other = next_ = first(); other; other = other->next_) {
        if (other->scheduler_ != scheduler || other->thread_ == thread_) continue;
        __atomic_store_n(&other->has_company_, true, __ATOMIC_RELAXED);
        has_company_ = true;
      }
      first() = this;
    }
    // The thread that ran the context before had its handlers to itself.
    if (!has_company_) __fastracer_observe(edge(scheduler, by_turn), 0);
    if (expects_company) __fastracer_await_company(scheduler);
  }

  FASTRACER_UNCHECKED ~Runner() {
    {
      Listing listing;
      Runner** link = &first();
      while (*link != this) link = &(*link)->next_;
      *link = next_;
    }
    Passed<Runner*>::replace(outer_);
    if (has_run_alone_) __fastracer_offer(edge(scheduler_, by_turn));
    // Every schedule ends a run for lack of work only after all handlers.
    if (!has_work_(work_)) __fastracer_acquire(edge(scheduler_, by_work));
    observe_all(scheduler_);
  }

  enum Edge { by_work, by_late_work, by_turn };
  FASTRACER_UNCHECKED static const void* edge(const void* scheduler, Edge which) {
    return static_cast<const char*>(scheduler) + which;
  }
  FASTRACER_UNCHECKED static void observe_all(const void* scheduler) {
    for (int which = by_work; which <= by_turn; which++) __fastracer_observe(edge(scheduler, Edge(which)), 0);
  }

  FASTRACER_UNCHECKED static Runner* current() { return Passed<Runner*>::get(); }
  FASTRACER_UNCHECKED bool has_company() const { return __atomic_load_n(&has_company_, __ATOMIC_RELAXED); }
  FASTRACER_UNCHECKED bool is_in_task_of(const void* scheduler) const { return tasks_ > 0 && scheduler == scheduler_; }

private:
  friend class Handler;

  // An exact release costs memory for good, which a server cannot afford for every handler.
  enum { exact_handlers = 1024 };

  template <class Count> FASTRACER_UNCHECKED static bool is_positive(const void* work) {
    return *static_cast<const Count*>(work) > 0;
  }

  FASTRACER_UNCHECKED static Runner*& first() {
    static Runner* runner;
    return runner;
  }

  struct Listing {
    FASTRACER_UNCHECKED Listing() {
      while (__atomic_test_and_set(&flag(), __ATOMIC_ACQUIRE)) sched_yield();
    }
    FASTRACER_UNCHECKED ~Listing() { __atomic_clear(&flag(), __ATOMIC_RELEASE); }
    FASTRACER_UNCHECKED static bool& flag() {
      static bool is_taken;
      return is_taken;
    }
  };

  const void* scheduler_;
  const void* work_;
  bool (*has_work_)(const void*);
  Runner* outer_;
  Runner* next_ = nullptr;
  std::uint64_t thread_ = __fastracer_thread_owner();
  bool has_company_ = false;
  bool has_run_alone_ = false;
  // Whether the thread has done anything since it last offered its past to its tasks.
  bool has_news_ = true;
  // How many are running, and how many have.
  int tasks_ = 0;
  long handlers_ = 0;
};

// A handler's hold on its strand, which may be none.
class Section {
public:
  FASTRACER_UNCHECKED void begin(const void* strand) {
    strand_ = strand;
    outer_ = Passed<Section*>::replace(this);
    if (!strand) return;
    __fastracer_before_synchronising();
    __fastracer_lock(strand, FASTRACER_EXCLUSIVE);
    __fastracer_observe(queue(), 0);
  }

  FASTRACER_UNCHECKED void end() {
    Passed<Section*>::replace(outer_);
    if (!strand_) return;
    __fastracer_offer(queue());
    __fastracer_unlock(strand_);
  }

  // A handler never waits for those that it starts, so it has no lock to lend them.
  static fastracer_task* spawn(const char* construct) {
    const void* strand = current_strand();
    if (strand) __fastracer_unlock(strand);
    fastracer_task* task = __fastracer_spawn_detached(construct);
    if (strand) __fastracer_lock(strand, FASTRACER_EXCLUSIVE);
    return task;
  }

private:
  FASTRACER_UNCHECKED static const void* current_strand() {
    const Section* section = Passed<Section*>::get();
    return section ? section->strand_ : nullptr;
  }

  // A strand also keeps its handlers in the order of their submission.
  FASTRACER_UNCHECKED const void* queue() const { return static_cast<const char*>(strand_) + 1; }

  const void* strand_;
  Section* outer_;
};

// Lives as long as a call that hands an operation to the scheduler, a strand or the reactor.
class Submitting : Library {
public:
  Submitting(const void* operation, const char* construct, long note = posted) {
    park(operation, construct, note);
  }
  explicit Submitting(const void* operation) { park(operation, "asio::async_wait", waits); }

  Submitting(const void* operation, int descriptor, bool is_reading) {
    if (called_by_user() && !is_reading) {
      User user;
      __fastracer_sending(descriptor);
    }
    park(operation, is_reading ? "asio::async_read" : "asio::async_write",
         is_reading && descriptor >= 0 ? reads + descriptor : +waits);
  }

private:
  void park(const void* operation, const char* construct, long note) const {
    if (!called_by_user()) return;
    __fastracer_offer(operation);
    // What a lone thread starts, it mostly runs itself.
    const Runner* runner = Runner::current();
    __fastracer_park(operation, runner && !runner->has_company() ? nullptr : Section::spawn(construct), note);
  }
};

// The same for a queue of operations.
struct SubmittingAll : Library {
  template <class Queue> explicit SubmittingAll(Queue& queue) {
    if (!called_by_user()) return;
    Queue all;
    all.push(queue);
    while (auto* operation = all.front()) {
      all.pop();
      User(), Submitting(operation, "asio::post");
      queue.push(operation);
    }
  }
};

struct Waking : Library {
  FASTRACER_UNCHECKED Waking() {
    if (called_by_user()) __fastracer_offer(edge_of_waking());
  }
};

// For a call that wakes only the handlers that it delivers. Every timer's destructor makes one.
class FASTRACER_SHARED_SYMBOL Cancelling : Library {
public:
  FASTRACER_UNCHECKED Cancelling() : outer_(Passed<Cancelling*>::replace(called_by_user() ? this : nullptr)) {}
  FASTRACER_UNCHECKED ~Cancelling() { Passed<Cancelling*>::replace(outer_); }

private:
  Cancelling* outer_;
};

struct Delivering : Library {
  template <class Queue> FASTRACER_UNCHECKED explicit Delivering(const Queue& operations) {
    if ((called_by_user() || Passed<Cancelling*>::get()) && !operations.empty()) __fastracer_offer(edge_of_waking());
  }
};

// For a call that may end the context's runs. Its own handlers say so as they end.
struct Finishing : Library {
  FASTRACER_UNCHECKED explicit Finishing(const void* scheduler) {
    const Runner* runner = Runner::current();
    if (called_by_user() && !(runner && runner->is_in_task_of(scheduler)))
      __fastracer_offer(Runner::edge(scheduler, Runner::by_late_work));
  }
};

// For a call that tells whether they have ended.
class Asking : Library {
public:
  FASTRACER_UNCHECKED explicit Asking(const void* scheduler) : scheduler_(scheduler) {}
  FASTRACER_UNCHECKED ~Asking() { Runner::observe_all(scheduler_); }

private:
  const void* scheduler_;
};

// The current task goes on with what the operation was started for.
FASTRACER_UNCHECKED inline void observe_outcome(long note) {
  if (note >= waits) __fastracer_observe(edge_of_waking(), 0);
  if (note == awaits_signal) __fastracer_signalled();
  if (note >= reads) __fastracer_heard(int(note - reads));
}

// The operation is destroyed with no call of its handler.
FASTRACER_UNCHECKED inline void abandon(const void* operation) {
  long note;
  __fastracer_task_drop(__fastracer_unpark(operation, &note));
  __fastracer_observe(operation, 0);
}

// The reactor gives an operation that needed no wait back to its initiator.
struct Immediately : User {
  FASTRACER_UNCHECKED explicit Immediately(const void* operation) {
    long note;
    __fastracer_task_drop(__fastracer_unpark(operation, &note));
    observe_outcome(note);
  }
};

// Tells the next handler on this thread its strand.
struct InStrand {
  FASTRACER_UNCHECKED explicit InStrand(const void* strand) { Passed<const InStrand*>::replace(static_cast<const InStrand*>(strand)); }
  FASTRACER_UNCHECKED static const void* take() { return Passed<const InStrand*>::replace(nullptr); }
};

// Lives as long as an operation completes.
class Handler : Pinned {
public:
  FASTRACER_UNCHECKED Handler(const void* operation, void* frame)
      : outer_mode_(__fastracer_set_mode(FASTRACER_USER)), runner_(Runner::current()) {
    const void* strand = InStrand::take();
    long note;
    fastracer_task* task = __fastracer_unpark(operation, &note);
    // One that was not submitted is the scheduler's own, and completes others.
    is_task_ = runner_ && runner_->has_company() && note != absent;
    if (is_task_) {
      begin(task, operation, frame);
    } else {
      __fastracer_task_drop(task);
      if (runner_ && note != absent) runner_->has_run_alone_ = runner_->has_news_ = true;
      if (note != absent) __fastracer_observe(operation, 0);
    }
    observe_outcome(note);
    section_.begin(strand);
  }

  FASTRACER_UNCHECKED ~Handler() {
    section_.end();
    if (is_task_) end();
    __fastracer_set_mode(outer_mode_);
  }

private:
  FASTRACER_UNCHECKED void begin(fastracer_task* task, const void* operation, void* frame) {
    if (runner_->has_news_ && runner_->tasks_ == 0) {
      __fastracer_offer(runner_);
      runner_->has_news_ = false;
    }
    runner_->tasks_++;
    __fastracer_task_begin(task ? task : Section::spawn("asio::post"), frame);
    if (!task) __fastracer_observe(operation, 0);
    // Another thread could have run it.
    __fastracer_observe(runner_, 0);
  }

  FASTRACER_UNCHECKED void end() {
    if (runner_->handlers_++ < Runner::exact_handlers)
      __fastracer_release(Runner::edge(runner_->scheduler_, Runner::by_work));
    else
      __fastracer_offer(Runner::edge(runner_->scheduler_, Runner::by_late_work));
    __fastracer_task_end();
    runner_->tasks_--;
  }

  int outer_mode_;
  Section section_;
  Runner* runner_;
  bool is_task_;
};

} // namespace asio
} // namespace fastracer

#endif
