// Checks many iterations of a parallel loop at once.
//
// Adapters start each iteration with a call, its *mark*. If that is the loop's only barrier, the
// loop asks the runtime after a mark how many iterations it may check ahead. A check that moves
// evenly is then made once for that batch, each piece under its own iteration. If no other check
// remains, the batch's other marks are skipped as well.
//
// The optimiser could not see through the marks, so each access is still in its own iteration.
#pragma once

#include "hoist.h"

#include <llvm/Analysis/AliasAnalysis.h>

namespace fastracer {

class Batches {
public:
    /// Finds the loops, and hoists the loads that only their marks kept inside. Checks stay.
    Batches(const Barriers &barriers, LoopAnalyses analyses, AAResults &aliases);

    /// Takes the evenly moving checks out of the loops. Call it once inner loops are done.
    void takeChecks();

    /// Adds the code that makes those checks. Leaves the analyses out of date.
    void emit();

private:
    struct Each {
        Check check;
        /// The check's address in the first iteration, and how far it moves in each.
        Value *first, *step;
    };

    struct Batch {
        Loop *loop;
        CallInst *mark;
        Instruction *entry = nullptr;
        Value *trips = nullptr, *labelStep = nullptr;
        SmallVector<Each> checks = {};
        bool skipsMarks = true;
    };

    void takeChecks(Batch &batch);
    static void emit(const Batch &batch);

    LoopAnalyses analyses;
    SmallVector<Batch, 2> batches;
};

/// Tells the optimiser that OpenMP's runtime keeps no pointer to a loop's bounds, so that they are
/// not read again in each iteration.
void freeLoopBounds(Module &module);

} // namespace fastracer
