// Checks many iterations of a parallel loop at once. `../llvm/batch.h` says how.
#pragma once

#include "check.h"

namespace fastracer {

class Batches {
public:
    /// Takes out of the loops the checks that need not be made in each iteration. Their inner loops
    /// must be done.
    explicit Batches(function *body);

    /// Adds the code that makes those checks. Leaves the SSA form out of date.
    void emit();

private:
    struct Stream {
        /// As in the first iteration.
        Check check;
        /// How far its address moves in each.
        tree step;
    };

    struct Batch {
        class loop *loop;
        gimple *mark, *entry = nullptr;
        tree trips = NULL_TREE;
        std::vector<Stream> still = {}, moving = {};
        /// Whether the streams are all of the loop's checks, and its marks may be skipped.
        bool isWhole = false;
    };

    static void takeChecks(Batch &batch);
    static tree askIfIndependent(const Batch &batch);
    static void emit(const Batch &batch);

    std::vector<Batch> batches;
};

} // namespace fastracer
