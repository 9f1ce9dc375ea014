// Thread indices. Tasks that learnt the same index may share anything, since it may be indexed by
// that number. So their races show only if two indices are in use, and we see to that.
#ifndef FASTRACER_TBB_THREAD_INDEX_H
#define FASTRACER_TBB_THREAD_INDEX_H

#include "guards.h"

#include <atomic>
#include <thread>

// global_control.h includes this file, so we cannot include it.
namespace tbb {
namespace detail {
namespace r1 {
std::size_t global_control_active_value(int);
}
} // namespace detail
} // namespace tbb

namespace fastracer {
namespace onetbb {

inline std::size_t allowed_threads() {
  const int max_allowed_parallelism = 0;
  return ::tbb::detail::r1::global_control_active_value(max_allowed_parallelism);
}

// Used in library mode only.
class __attribute__((visibility("default"))) ThreadIndices {
public:
  static ThreadIndices& get() {
    static ThreadIndices indices;
    return indices;
  }

  // On one thread, a program that asks is told of two, so it makes room for a second index.
  int concurrency(int real) {
    if (allowed_threads() > 1 || user_sets_threads_ || __fastracer_split() == FASTRACER_SPLIT_OFF ||
        std::thread::hardware_concurrency() < 2)
      return real;
    has_room_for_two_ = true;
    return real < 2 ? 2 : real;
  }

  // The program may then size its storage by a number of its own.
  void leave_threads_to_user() { user_sets_threads_ = true; }

  // `context` is that of the running real task, if any.
  int hold(int index, const void* context) {
    if (index < 0) return index;
    if (context && index == 0 && has_room_for_two_ && !user_sets_threads_)
      return int(__fastracer_hold_either_slot(team));
    __fastracer_hold_slot(team, std::uint32_t(index));
    if (context && patience_ > 0) {
      latest_index_ = index;
      if (latest_context_.exchange(context) != context) await_another(index);
    }
    return index;
  }

private:
  // Arenas have no identity in oneTBB's interface, so all count as one team.
  static constexpr std::uint64_t team = UINT64_MAX;

  // A short loop may end before a worker wakes, so its first task gives the others some time.
  void await_another(int index) {
    for (int waited = 0; allowed_threads() > 1 && waited < 100 && --patience_ > 0; ++waited) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      if (latest_index_ != index) return;
    }
    patience_ -= 10;
    __fastracer_warn("one-thread-index",
                     "tasks that read the same thread index are not checked against each other, and "
                     "only one index was seen here; run on two or more threads",
                     0);
  }

  std::atomic<bool> user_sets_threads_{false}, has_room_for_two_{false};
  std::atomic<int> latest_index_{0};
  std::atomic<const void*> latest_context_{nullptr};
  // Milliseconds that the whole run may still spend waiting.
  std::atomic<int> patience_{300};
};

inline void note_thread_setting() {
  Library library;
  if (library.called_by_user()) ThreadIndices::get().leave_threads_to_user();
}

} // namespace onetbb
} // namespace fastracer

#endif
