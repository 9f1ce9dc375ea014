// Addresses that move evenly only for a while: within one row of a collapsed loop, or until a narrow
// index wraps.
#pragma once

#include <llvm/Analysis/ScalarEvolutionExpressions.h>

namespace fastracer {
using namespace llvm;

/// Rewrites expressions as if no quotient changed and no index wrapped, and notes how long that is so.
class Straightener : public SCEVRewriteVisitor<Straightener> {
public:
    /// The results hold for the `earlier` trips before the first too.
    Straightener(const Loop &loop, uint64_t earlier, ScalarEvolution &evolution)
        : SCEVRewriteVisitor(evolution), loop(loop), earlier(earlier) {}

    /// For how many trips all results hold, as a signed word. Null if they always do.
    const SCEV *trips() const;

    const SCEV *visitZeroExtendExpr(const SCEVZeroExtendExpr *extension);
    const SCEV *visitSignExtendExpr(const SCEVSignExtendExpr *extension);
    const SCEV *visitUDivExpr(const SCEVUDivExpr *division);
    const SCEV *visitUnknown(const SCEVUnknown *unknown);

private:
    /// These give a word, or null if the value does not move evenly.
    const SCEVAddRecExpr *widened(const SCEV *value, bool isSigned);
    const SCEV *quotient(const SCEV *dividend, const SCEV *divisor, bool isSigned);

    bool fitsWord(const SCEV *value) const { return SE.getTypeSizeInBits(value->getType()) <= 64; }
    const SCEV *word(int64_t number) const;
    const SCEV *extended(const SCEV *value, bool isSigned) const;

    const Loop &loop;
    uint64_t earlier;
    /// Each counts the earlier trips too.
    SmallVector<const SCEV *> limits;
};

} // namespace fastracer
