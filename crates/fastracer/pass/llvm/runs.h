// Thins out, as the program runs, the checks that could not be hoisted from a loop: those under a
// condition, in a loop with an early exit or a rare barrier, or at an address that only seems to vary.
//
// A check that is likely to repeat itself is skipped while its address stays the same. One that is
// likely to walk through memory gathers a run of bytes, which is checked when the walk jumps, before
// a barrier, and on leaving the loop. A wrong guess costs time, but changes no verdict.
#pragma once

#include "hoist.h"

namespace fastracer {

/// Leaves `analyses` out of date.
void gatherRuns(Function &function, const Barriers &barriers, LoopAnalyses analyses);

} // namespace fastracer
