// The guards for oneTBB's constructs.
#ifndef FASTRACER_TBB_GUARDS_H
#define FASTRACER_TBB_GUARDS_H

#include <fastracer/mirror/guards.h>

namespace fastracer {
namespace onetbb {

using namespace mirror;

// A fork-join scope, inside which the task that opened it is in library mode.
class Region : Library {
public:
  explicit Region(const char* construct) : scope_(__fastracer_stealing_scope_begin(construct)) {}
  FASTRACER_UNCHECKED ~Region() { __fastracer_scope_end(scope_); }
  FASTRACER_UNCHECKED fastracer_scope* scope() const { return scope_; }

private:
  fastracer_scope* scope_;
};

// Runs a new task of a scope, in user mode.
struct Forked : Pinned {
  FASTRACER_UNCHECKED Forked(fastracer_scope* scope, void* frame) {
    __fastracer_task_begin(__fastracer_fork(scope), frame);
  }
  FASTRACER_UNCHECKED ~Forked() { __fastracer_task_end(); }
};

struct ForkedInLibrary : Forked {
  FASTRACER_UNCHECKED ForkedInLibrary(fastracer_scope* scope, void* frame) : Forked(scope, frame) {
    __fastracer_set_mode(FASTRACER_LIBRARY);
  }
};

// From the functions that arenas were given to run, to whoever waits for the workers to end.
inline __attribute__((visibility("default"))) const void* edge_of_workers() {
  static char edge;
  return &edge;
}

// Orders the code in its lifetime after that of earlier guards on the same edge.
class InTurn {
public:
  FASTRACER_UNCHECKED explicit InTurn(const void* edge) : edge_(edge) { __fastracer_acquire(edge); }
  FASTRACER_UNCHECKED ~InTurn() { __fastracer_release(edge_); }

private:
  const void* edge_;
};

// Lives while a one-time initialiser runs.
class Initialising {
public:
  FASTRACER_UNCHECKED explicit Initialising(const void* flag) : flag_(flag) {
    __fastracer_begin_initialiser(flag);
  }
  FASTRACER_UNCHECKED ~Initialising() { __fastracer_end_initialiser(flag_); }

private:
  const void* flag_;
};

// For a call into libtbb that calls back. libtbb's frames are not in our stacks, so without one of
// ours in between, the line of its caller would be lost.
template <class Call> __attribute__((noinline)) void with_frame(const Call& call) {
  Library library;
  call();
}

// While it lives, a waiting thread takes none of the current task's siblings.
struct Isolated : Pinned {
  FASTRACER_UNCHECKED Isolated() { __fastracer_isolate(1); }
  FASTRACER_UNCHECKED ~Isolated() { __fastracer_isolate(0); }
};

inline bool is_steered() { return __fastracer_parts(INT64_MIN, INT64_MAX); }

inline void not_modelled(const char* message) { __fastracer_warn("unsupported", message, 1); }

} // namespace onetbb
} // namespace fastracer

#endif
