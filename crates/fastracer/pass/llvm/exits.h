// How many trips a loop makes before it takes an exit, where scalar evolution gives up.
#pragma once

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ScalarEvolution.h>

namespace fastracer {
using namespace llvm;

/// For an `exit` that every whole trip passes, if it waits for a pointer to reach an end, or checks
/// the bounds of an index with any stride. Else null. One that is never taken gives `INT64_MAX`.
const SCEV *tripsBefore(const BasicBlock &exit, const Loop &loop, ScalarEvolution &evolution);

/// 1 if a signed word is positive, else 0.
const SCEV *oneIfPositive(const SCEV *value, ScalarEvolution &evolution);

} // namespace fastracer
