// Leaves many frames by longjmp, exceptions and swapcontext. None may stay in the race's stack.
#include "race.h"
#include <csetjmp>
#include <ucontext.h>

static std::jmp_buf back;
static ucontext_t main_context, side_context;
static char side_stack[1 << 16];
volatile int frames;

__attribute__((noinline)) static void abandoned(int depth, void (*leave)()) {
  depth == 0 ? leave() : abandoned(depth - 1, leave);
  frames = frames + 1;
}

static void side() {
  abandoned(5, [] { swapcontext(&side_context, &main_context); });
}

__attribute__((noinline)) static void survivor() {
  for (volatile int i = 0; i < 100000; i = i + 1)
    if (!setjmp(back)) abandoned(20, [] { std::longjmp(back, 1); });
  try {
    abandoned(20, [] { throw 1; });
  } catch (int) {
  }
  getcontext(&side_context);
  side_context.uc_stack.ss_sp = side_stack;
  side_context.uc_stack.ss_size = sizeof side_stack;
  makecontext(&side_context, side, 0);
  swapcontext(&main_context, &side_context);
  race();
}

int main() { survivor(); }
