/* The events through which an adapter describes a parallel runtime to fastracer.
 *
 * A thread has a stack of current tasks, since a waiting thread runs other tasks. Events apply to
 * the innermost one, in either mode. On a thread with no task, such as an idle worker, they do
 * nothing. `construct` names the source construct for reports, and must outlive the process's
 * tasks: pass a string literal.
 */
#ifndef FASTRACER_EVENTS_H
#define FASTRACER_EVENTS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define FASTRACER_EVENT __attribute__((visibility("default"), nothrow))
extern "C" {
#else
#define FASTRACER_EVENT __attribute__((visibility("default")))
#endif

/* ---- Modes ---- */

/* In library mode no access is checked, atomics and pthread calls order and guard nothing, and a
 * new thread is a worker: it has no task and starts in library mode. Allocations are still seen. */
enum { FASTRACER_USER = 0, FASTRACER_LIBRARY = 1 };

/* Returns the mode that it replaces. */
FASTRACER_EVENT int __fastracer_set_mode(int mode);

/* ---- Tasks ---- */

typedef struct fastracer_scope fastracer_scope;
typedef struct fastracer_task fastracer_task;
typedef struct fastracer_group fastracer_group;

/* Opens a fork-join scope. Its end joins every task forked from it or spawned inside it, with
 * their descendants, except those spawned into a group. Scopes of one task nest. */
FASTRACER_EVENT fastracer_scope *__fastracer_scope_begin(const char *construct);
FASTRACER_EVENT void __fastracer_scope_end(fastracer_scope *scope);

/* Makes a task that follows the scope's beginning and is parallel to the scope's other tasks. Any
 * thread may call this while the scope is open. */
FASTRACER_EVENT fastracer_task *__fastracer_fork(fastracer_scope *scope);

/* Makes a child of the current task, parallel to what that task does next. With a null group it
 * is joined by the innermost scope, or by its parent's __fastracer_wait_children. */
FASTRACER_EVENT fastracer_task *__fastracer_spawn(fastracer_group *group, const char *construct);

/* Makes `task` current, in user mode. The stack below `stack_top` is the task's own, and is fresh
 * memory for each task and iteration; pass __builtin_frame_address(0). A null task, which is what
 * a thread with no task spawns, runs unchecked. */
FASTRACER_EVENT void __fastracer_task_begin(fastracer_task *task, void *stack_top);

/* Ends and frees the current task, and restores the task and mode from before it began. Call this
 * before the runtime tells anyone that the task is done. */
FASTRACER_EVENT void __fastracer_task_end(void);

/* Like __fastracer_task_end, but the task lives on: any thread may begin it again. */
FASTRACER_EVENT fastracer_task *__fastracer_task_pause(void);

/* Ends and frees a task that is not current, such as a cancelled one. */
FASTRACER_EVENT void __fastracer_task_drop(fastracer_task *task);

/* Starts an iteration of the current task: a logical task of its own, parallel to the task's other
 * iterations. It costs a few nanoseconds. Call it before the first iteration too. Reports show
 * `label`. Iterations share the frames between `stack_top` and the caller as ordinary memory; the
 * stack below the caller is fresh, so keep the body in a function that is not inlined. */
FASTRACER_EVENT void __fastracer_iteration(int64_t label);

/* The same for a loop with its body inlined: the stack below `frame` is fresh, so the caller's own
 * frame is too. The instrumentation pass checks many such iterations at once. */
FASTRACER_EVENT void __fastracer_frame_iteration(void *frame, int64_t label);

/* Joins the current task's children, but not theirs. */
FASTRACER_EVENT void __fastracer_wait_children(void);

/* A group may be waited for by any task, any number of times. Call wait after the real wait
 * returns: it joins the group's tasks that have ended. */
FASTRACER_EVENT fastracer_group *__fastracer_group_new(void);
FASTRACER_EVENT void __fastracer_group_wait(fastracer_group *group);
FASTRACER_EVENT void __fastracer_group_free(fastracer_group *group);

/* ---- Edges and locks ----
 * Each is named by an address, which is never read. It lives until that memory is fresh again. */

/* What the current task did so far precedes what follows any later acquire. Releases add up. */
FASTRACER_EVENT void __fastracer_release(const void *address);
FASTRACER_EVENT void __fastracer_acquire(const void *address);

enum { FASTRACER_EXCLUSIVE = 0, FASTRACER_SHARED = 1 };

/* Call lock once the lock is held, and unlock before it is let go. A task may lock one lock
 * repeatedly. Locks guard accesses; they order only what the hand-off policy says. */
FASTRACER_EVENT void __fastracer_lock(const void *address, int mode);
FASTRACER_EVENT void __fastracer_unlock(const void *address);

/* Call this after lock if the lock owns the data that it guards, as Rust's locks do. If that has
 * pointers, what a section moves out of it is then that task's own. */
FASTRACER_EVENT void __fastracer_lock_owns_data(const void *address, int has_pointers);

/* ---- Memory ---- */

/* Forgets the accesses, edges, locks and owner of recycled memory. */
FASTRACER_EVENT void __fastracer_fresh(const void *address, size_t size);

/* A heap block of a custom allocator: fresh, named in reports, and written by its freeing. */
FASTRACER_EVENT void __fastracer_allocated(const void *address, size_t size);
FASTRACER_EVENT void __fastracer_freed(const void *address);

/* An access that the compiler cannot see. It is checked in either mode. */
FASTRACER_EVENT void __fastracer_read(const void *address, size_t size);
FASTRACER_EVENT void __fastracer_write(const void *address, size_t size);

/* A running total, for the calling thread, of the heap bytes allocated in user mode and the stack
 * bytes that iterations used. It measures what a loop body builds anew in each call. */
FASTRACER_EVENT uint64_t __fastracer_fresh_bytes(void);

/* ---- Owned memory ----
 * Tasks that act for one owner never run at once, so they may share what that owner owns: storage
 * declared here, and heap blocks allocated while acting for it. Other memory stays checked. */

FASTRACER_EVENT uint64_t __fastracer_owner_new(void);

/* The owner that stands for the calling thread. It owns the thread-local variables, and a task
 * that touches one acts for it. */
FASTRACER_EVENT uint64_t __fastracer_thread_owner(void);

/* The current task and its later iterations act for `owner`. They lend that to their children, as
 * a critical section lends its lock. */
FASTRACER_EVENT void __fastracer_act_for(uint64_t owner);
FASTRACER_EVENT void __fastracer_own(uint64_t owner, const void *address, size_t size);

/* The current task learnt its thread number. It may index any storage by it, so until the end of
 * the task or iteration it races with no task that learnt the same `number` in the same `team`. */
FASTRACER_EVENT void __fastracer_hold_slot(uint64_t team, uint32_t number);

/* For a team whose one thread plays two: holds slot 0 or 1, in turn, and returns it. The answer
 * stays the same until the end of the task or iteration. */
FASTRACER_EVENT uint32_t __fastracer_hold_either_slot(uint64_t team);

/* ---- Limits ---- */

/* Adds a warning to the report, once per kind and message, with the current stack. If
 * `incomplete` is not 0, the report also says `complete: false`. */
FASTRACER_EVENT void __fastracer_warn(const char *kind, const char *message, int incomplete);

/* A running total of the racing pairs of accesses that the calling thread has found, reported or
 * not. It lets an adapter's tests tell which access met a race. */
FASTRACER_EVENT uint64_t __fastracer_pairs_found(void);

/* The option `split`: how finely adapters cut loops, and whether they enlarge teams. */
enum { FASTRACER_SPLIT_OFF = 0, FASTRACER_SPLIT_AUTO = 1, FASTRACER_SPLIT_FULL = 2 };
FASTRACER_EVENT int __fastracer_split(void);

#ifdef __cplusplus
}
#endif

#endif
