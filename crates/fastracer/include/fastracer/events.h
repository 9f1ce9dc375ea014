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

/* Makes a child that nothing joins, so only edges order what follows it. */
FASTRACER_EVENT fastracer_task *__fastracer_spawn_detached(const char *construct);

/* Keeps a task that is not current, or null, under the address of the scheduler's own record of it.
 * Unparking takes out the first that is kept there. Its `note` is -1 if there was none. */
FASTRACER_EVENT void __fastracer_park(const void *record, fastracer_task *task, long note);
FASTRACER_EVENT fastracer_task *__fastracer_unpark(const void *record, long *note);

/* Gives another thread a moment to come to the same `place`, if none has and one is awake. */
FASTRACER_EVENT void __fastracer_await_company(const void *place);

/* A scope and a child, for a scheduler whose threads run unrelated tasks while they wait. A task of such a
 * scheduler does not lend its thread to these children, unless it is isolated: between calls of
 * __fastracer_isolate with 1 and with 0. */
FASTRACER_EVENT fastracer_scope *__fastracer_stealing_scope_begin(const char *construct);
FASTRACER_EVENT fastracer_task *__fastracer_stealing_spawn(fastracer_group *group, const char *construct);
FASTRACER_EVENT void __fastracer_isolate(int is_entering);

/* Begins a task, which __fastracer_task_end ends, for the user's code that a scheduler runs outside any other, such as a
 * hook. It follows the tasks that have held the thread. Its locks and edges count, and its accesses are not checked. */
FASTRACER_EVENT void __fastracer_callback_begin(void);

/* The current task and its children run on the threads of `pool`, which take no tasks of another. */
FASTRACER_EVENT void __fastracer_enter_pool(const void *pool);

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

/* Call these around a one-time initialiser, and acquire the address wherever a task passes it. What
 * the task did before the initialiser precedes those only in this run, since another might have run it. */
FASTRACER_EVENT void __fastracer_begin_initialiser(const void *address);
FASTRACER_EVENT void __fastracer_end_initialiser(const void *address);

/* An acquire that ends a wait for `construct` with no time limit, and so may be a step of a deadlock. */
FASTRACER_EVENT void __fastracer_awaited(const void *address, const char *construct);

/* An acquire that another schedule may not have, as when a task takes one message out of several.
 * What only such an edge orders is a possible race. `is_wake_up` says that it ended a wait which may
 * also end for no reason. */
FASTRACER_EVENT void __fastracer_observe(const void *address, int is_wake_up);

/* A release that is only ever observed. Any number of them take bounded memory. */
FASTRACER_EVENT void __fastracer_offer(const void *address);

/* The edges of a write to a pipe or socket, and of a read, that are made for the current task. */
FASTRACER_EVENT void __fastracer_sending(int descriptor);
FASTRACER_EVENT void __fastracer_heard(int descriptor);

/* The current task answers a signal that another has handled, and so follows whoever may have sent it. */
FASTRACER_EVENT void __fastracer_signalled(void);

/* Whether the program has limited this pool of Qt's to one thread. */
FASTRACER_EVENT int __fastracer_is_serial_pool(const void *pool);

/* Add FASTRACER_MOVABLE if the lock is held through a guard that may go to another task. */
enum { FASTRACER_EXCLUSIVE = 0, FASTRACER_SHARED = 1, FASTRACER_MOVABLE = 2 };

/* Call lock once the lock is held, and unlock before it is let go. A task may lock one lock
 * repeatedly. Locks guard accesses, and add edges to the observed order alone. */
FASTRACER_EVENT void __fastracer_lock(const void *address, int mode);
FASTRACER_EVENT void __fastracer_unlock(const void *address);

/* Call this before a wait for a lock that has no time limit, and __fastracer_lock after it. Only such
 * locks are steps of deadlocks. Add FASTRACER_UNCERTAIN to the mode if the call may be a mere try, and
 * FASTRACER_WAKING if it waits for a notification first. */
enum { FASTRACER_UNCERTAIN = 4, FASTRACER_WAKING = 8 };
FASTRACER_EVENT void __fastracer_request(const void *address, int mode);

/* The program keeps some tasks to this many threads, which may be too few for a deadlock's cycle. */
FASTRACER_EVENT void __fastracer_limit_width(size_t threads);

/* A try to take a lock has failed, or run out of time. */
FASTRACER_EVENT void __fastracer_refused(void);

/* The current task looks at, or takes from, a queue or the like whose state is not checked. */
FASTRACER_EVENT void __fastracer_poll(void);

/* Call this before __fastracer_unlock if the program says which mode it lets go of. */
FASTRACER_EVENT void __fastracer_check_unlock(const void *address, int mode);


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

/* The owner that stands for the calling thread. It owns the thread-local variables. To act for it
 * is to learn the thread. */
FASTRACER_EVENT uint64_t __fastracer_thread_owner(void);

/* The current task and its later iterations act for `owner`. They lend that to their children, as
 * a critical section lends its lock. */
FASTRACER_EVENT void __fastracer_act_for(uint64_t owner);
FASTRACER_EVENT void __fastracer_own(uint64_t owner, const void *address, size_t size);

/* The current task could learn which thread it is on, and so holds that from now on. Two tasks that
 * hold one thread are at most a possible race. */
FASTRACER_EVENT void __fastracer_learn_thread(void);
FASTRACER_EVENT int __fastracer_holds_thread(void);

/* The current task has constructed storage for its thread. In this run, that precedes the children
 * of every later task that holds the thread. */
FASTRACER_EVENT void __fastracer_constructed_for_thread(void);

/* Like __fastracer_learn_thread, for a `number` that one thread of the `team` has at a time. */
FASTRACER_EVENT void __fastracer_hold_slot(uint64_t team, uint32_t number);

/* ---- Steering ----
 * A run that is to confirm a possible race chooses its schedule through these. In any other run,
 * they do nothing and return 0. */

/* Call this before waiting for a lock. The task may be made to wait here. */
FASTRACER_EVENT void __fastracer_before_synchronising(void);

/* Whether a loop should share out the iterations with these labels further, as real tasks. With
 * INT64_MIN and INT64_MAX, whether the run is steered at all. */
FASTRACER_EVENT int __fastracer_parts(int64_t first, int64_t last);

/* Whether the current task should give the work that it is about to spawn to another thread. If so,
 * call __fastracer_set_stealing with 1 while its thread waits and runs other tasks, and then with 0. */
FASTRACER_EVENT int __fastracer_forces_steal(void);
FASTRACER_EVENT void __fastracer_set_stealing(int is_stealing);

/* Whether a wait that may end for no reason should do so soon. */
FASTRACER_EVENT int __fastracer_wakes_spuriously(void);

/* ---- Limits ---- */

/* Adds a warning to the report, once per kind and message, with the current stack. If
 * `incomplete` is not 0, the report also says `complete: false`. */
FASTRACER_EVENT void __fastracer_warn(const char *kind, const char *message, int incomplete);

/* A running total of the racing pairs of accesses that the calling thread has found, reported or
 * not. It lets an adapter's tests tell which access met a race. */
FASTRACER_EVENT uint64_t __fastracer_pairs_found(void);

/* Whether the Rust test of this name has had a race that fails the run. */
FASTRACER_EVENT int __fastracer_test_has_raced(const char *name);

/* The option `split`: how finely adapters cut loops, and whether they enlarge teams. */
enum { FASTRACER_SPLIT_OFF = 0, FASTRACER_SPLIT_AUTO = 1, FASTRACER_SPLIT_FULL = 2 };
FASTRACER_EVENT int __fastracer_split(void);

#ifdef __cplusplus
}
#endif

#endif
