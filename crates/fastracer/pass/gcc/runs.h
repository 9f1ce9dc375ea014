// Skips repeated checks and gathers neighbouring ones as the program runs. `../llvm/runs.h` says how.
#pragma once

#include "gcc.h"

namespace fastracer {

/// Leaves the SSA form and the dominators out of date.
void gatherRuns(function *body);

} // namespace fastracer
