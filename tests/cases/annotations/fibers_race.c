// A switch between fibers orders them, unless it says that it does not.
#include <sanitizer/tsan_interface.h>
#include <ucontext.h>

static ucontext_t main_context, fiber_context;
static void *main_fiber;
static char stack[1 << 16];
int ordered, unordered;

static void body(void) {
  void *back = main_fiber;
  ordered++;
  __tsan_switch_to_fiber(back, 0);
  swapcontext(&fiber_context, &main_context);
  unordered++; // race:A
  __tsan_switch_to_fiber(back, __tsan_switch_to_fiber_no_sync);
  swapcontext(&fiber_context, &main_context);
}

int main(void) {
  getcontext(&fiber_context);
  fiber_context.uc_stack.ss_sp = stack;
  fiber_context.uc_stack.ss_size = sizeof stack;
  makecontext(&fiber_context, body, 0);
  main_fiber = __tsan_get_current_fiber();
  void *fiber = __tsan_create_fiber(0);
  __tsan_set_fiber_name(fiber, "body");
  ordered++;
  __tsan_switch_to_fiber(fiber, 0);
  swapcontext(&main_context, &fiber_context);
  ordered++;
  __tsan_switch_to_fiber(fiber, __tsan_switch_to_fiber_no_sync);
  swapcontext(&main_context, &fiber_context);
  unordered++; // race:A
  __tsan_destroy_fiber(fiber);
  return 0;
}
