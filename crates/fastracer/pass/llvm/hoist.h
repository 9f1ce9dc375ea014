// Replaces a check in a loop without barriers by one before the loop, when the bytes that it will
// touch are known exactly on entry.
#pragma once

#include "barriers.h"
#include "check.h"
#include "straight.h"

#include <llvm/Analysis/ScalarEvolution.h>
#include <llvm/IR/Dominators.h>

namespace fastracer {

struct LoopAnalyses {
    LoopInfo &loops;
    DominatorTree &dominators;
    ScalarEvolution &evolution;

    static LoopAnalyses of(Function &function, FunctionAnalysisManager &manager);
};

/// What a check does in the course of one loop, in values that are known before the loop.
struct Sweep {
    const SCEV *address, *size, *stride, *count;
    /// The check runs in no iteration unless this holds.
    const SCEV *when;
    /// How far its address moves in each iteration.
    const SCEV *step;
    /// It runs in this many of the first iterations, and in no other.
    const SCEV *trips;
    /// Given `when`, it runs as often as this block, which every whole iteration passes.
    const BasicBlock *block;

    /// With a `straightener`, the sweep holds only for as many trips as that says.
    static std::optional<Sweep> of(const Check &check, Loop &loop, LoopAnalyses analyses,
                                   Straightener *straightener = nullptr);
};

/// Whether `value` is the same in all trips of `loop`, and cheap to compute before it.
bool isKnownBefore(const SCEV *value, Loop &loop, ScalarEvolution &evolution);

/// How often `block` runs, given that every iteration that does not leave the loop passes it.
const SCEV *tripsOf(const BasicBlock *block, Loop &loop, LoopAnalyses analyses);

/// Computes `values` before `loop`. Gives nothing if that could trap.
std::optional<SmallVector<Value *>> expandBefore(Loop &loop, ArrayRef<const SCEV *> values, ScalarEvolution &evolution);

/// The same for one value, which may be null, as the result may.
Value *expandBefore(Loop &loop, const SCEV *value, ScalarEvolution &evolution);

/// Adds a word to the header of `loop` that says how many trips are over.
PHINode *countTrips(Loop &loop);

void hoistChecks(const Barriers &barriers, LoopAnalyses analyses);

} // namespace fastracer
