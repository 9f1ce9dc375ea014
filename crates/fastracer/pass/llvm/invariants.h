// Hoists loads that the optimiser left in a loop, so that the addresses made from them are seen to
// move evenly. Their checks stay.
#pragma once

#include "hoist.h"

#include <llvm/Analysis/AliasAnalysis.h>

namespace fastracer {

/// The loads that only a mark, a call to mathematics or a bounds check kept inside.
void hoistLoads(const Barriers &barriers, LoopAnalyses analyses, AAResults &aliases);

/// The loads of `blocks` for which `mayMove` holds, if their address is the same in all trips.
/// `blocks` are in order of dominance. Returns those that it hoisted.
SmallVector<LoadInst *> hoistLoadsOf(Loop &loop, ArrayRef<BasicBlock *> blocks, function_ref<bool(LoadInst &)> mayMove);

/// The blocks of `loop` that come before `block` in every trip, and that block, in that order.
SmallVector<BasicBlock *> wayTo(BasicBlock *block, Loop &loop, const DominatorTree &dominators);

/// The instructions of `loop` that write the program's memory, apart from `errno` and from `mark`.
SmallVector<Instruction *> writersIn(Loop &loop, const CallInst *mark);

} // namespace fastracer
