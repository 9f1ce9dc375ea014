// Checks many iterations of a parallel loop at once.
//
// Adapters start each iteration with a call, its *mark*. The optimiser cannot see through that, so
// each access is still in its own iteration. Where the mark is the loop's only barrier:
//
// - A check that stands still is made only in the first two iterations and the last. Whatever races
//   with it in some iteration does so in one of those.
// - If all other checks move evenly, the runtime works out on entry whether two iterations can touch
//   the same byte. If not, the second iteration takes over the checks of all later ones, as ranges,
//   and their marks are skipped. Otherwise each iteration is checked by itself.
#pragma once

#include "hoist.h"

#include <llvm/Analysis/AliasAnalysis.h>

namespace fastracer {

class Batches {
public:
    /// Finds the loops, and hoists the loads that only their marks kept inside. Checks stay.
    Batches(const Barriers &barriers, LoopAnalyses analyses, AAResults &aliases);

    /// Takes out of the loops the checks that need not be made in each iteration. Call it once inner
    /// loops are done.
    void takeChecks();

    /// Adds the code that makes those checks. Leaves the analyses out of date.
    void emit();

private:
    struct Stream {
        /// As in the first iteration.
        Check check;
        /// How far its address moves in each.
        Value *step;
    };

    struct Batch {
        Loop *loop;
        CallInst *mark;
        Instruction *entry = nullptr;
        Value *trips = nullptr;
        SmallVector<Stream> still = {}, moving = {};
        /// Whether the streams are all of the loop's checks, and its marks may be skipped.
        bool isWhole = false;
    };

    void takeChecks(Batch &batch);
    static Value *askIfIndependent(const Batch &batch);
    static void emit(const Batch &batch);

    LoopAnalyses analyses;
    SmallVector<Batch, 2> batches;
};

/// Tells the optimiser that OpenMP's runtime keeps no pointer to a loop's bounds, so that they are
/// not read again in each iteration.
void freeLoopBounds(Module &module);

} // namespace fastracer
