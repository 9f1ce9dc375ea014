// Joins the checks of one source line that touch the same or neighbouring bytes. Checks of different
// lines never stand for each other, because a report names every racing pair of lines.
#pragma once

#include "barriers.h"

#include <llvm/Analysis/ScalarEvolution.h>

namespace fastracer {

void mergeChecks(Function &function, const Barriers &barriers, ScalarEvolution &evolution);

} // namespace fastracer
