// Checks many iterations of a parallel loop at once. `../llvm/batch.h` says how.
#pragma once

#include "check.h"

namespace fastracer {

class Batches {
public:
    /// Finds the loops, and hoists the loads that only their marks kept inside. Checks stay.
    explicit Batches(function *body);

    /// Takes the evenly moving checks out of the loops. Call it once inner loops are done.
    void takeChecks();

    /// Adds the code that makes those checks. Leaves the SSA form out of date.
    void emit();

private:
    struct Each {
        /// As in the first iteration.
        Check check;
        tree step;
    };

    struct Batch {
        class loop *loop;
        gimple *mark;
        /// Counts the iterations that have begun, and those that have been checked.
        tree begun = NULL_TREE, checked = NULL_TREE;
        tree trips = NULL_TREE, labelStep = NULL_TREE;
        std::vector<Each> checks = {};
        bool skipsMarks = true;
    };

    static void takeChecks(Batch &batch);
    static void emit(const Batch &batch);

    std::vector<Batch> batches;
};

} // namespace fastracer
