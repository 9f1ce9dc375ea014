#include "exits.h"

#include <llvm/Analysis/ScalarEvolutionExpressions.h>
#include <llvm/IR/Instructions.h>

namespace fastracer {
namespace {

const SCEVAddRecExpr *asCounter(const SCEV *value, const Loop &loop) {
    auto *counter = dyn_cast<SCEVAddRecExpr>(value);
    return counter && counter->getLoop() == &loop && counter->isAffine() ? counter : nullptr;
}

/// The pointer may step over its end, for all that the compiler knows.
const SCEV *tripsToZero(const SCEVAddRecExpr &gap, ScalarEvolution &evolution) {
    const SCEV *distance = gap.getStart(), *step = gap.getStepRecurrence(evolution);
    if (!isa<SCEVConstant>(step)) return nullptr;
    const SCEV *&negative = evolution.isKnownNegative(step) ? step : distance;
    negative = evolution.getNegativeSCEV(negative);
    const SCEV *stepsOver = oneIfPositive(evolution.getURemExpr(distance, step), evolution);
    const SCEV *never = evolution.getMulExpr(stepsOver, evolution.getConstant(gap.getType(), INT64_MAX));
    return evolution.getUMaxExpr(evolution.getUDivExpr(distance, step), never);
}

/// No array has 2^63 elements, so an index that passes either end fails before it wraps back in.
const SCEV *tripsWithin(const SCEVAddRecExpr &index, const SCEV *length, ScalarEvolution &evolution) {
    const SCEV *first = index.getStart(), *up = index.getStepRecurrence(evolution);
    const SCEV *down = evolution.getNegativeSCEV(up), *one = evolution.getOne(index.getType());
    const SCEV *above = evolution.getMinusSCEV(evolution.getUMaxExpr(length, first), first);
    auto tripsIfPositive = [&](const SCEV *step, const SCEV *room) {
        const SCEV *steps = evolution.getUDivExpr(room, evolution.getUMaxExpr(step, one));
        return evolution.getMulExpr(oneIfPositive(step, evolution), evolution.getAddExpr(steps, one));
    };
    const SCEV *isStill = evolution.getMinusSCEV(one, evolution.getUMinExpr(up, one));
    const SCEV *trips =
        evolution.getAddExpr(tripsIfPositive(up, evolution.getMinusSCEV(above, one)), tripsIfPositive(down, first),
                             evolution.getMulExpr(isStill, evolution.getConstant(index.getType(), INT64_MAX)));
    return evolution.getMulExpr(evolution.getUMinExpr(above, one), trips);
}

/// Whether the way from `block` ends in a panic or the like.
bool isDeadEnd(const BasicBlock *block) {
    for (int steps = 0; block && steps < 4; steps++) {
        const Instruction *end = block->getTerminator();
        if (isa<UnreachableInst>(end)) return true;
        block = isa<InvokeInst>(end) ? cast<InvokeInst>(end)->getNormalDest() : block->getSingleSuccessor();
    }
    return false;
}

} // namespace

const SCEV *tripsBefore(const BasicBlock &exit, const Loop &loop, ScalarEvolution &evolution) {
    auto *branch = dyn_cast<BranchInst>(exit.getTerminator());
    auto *test = branch ? dyn_cast<ICmpInst>(branch->getCondition()) : nullptr;
    if (!test || evolution.getTypeSizeInBits(test->getOperand(0)->getType()) != 64) return nullptr;
    bool staysIfTrue = loop.contains(branch->getSuccessor(0));
    CmpInst::Predicate stays = staysIfTrue ? test->getPredicate() : test->getInversePredicate();
    const SCEV *left = evolution.getSCEV(test->getOperand(0)), *right = evolution.getSCEV(test->getOperand(1));
    if (left->getType()->isPointerTy()) {
        for (const SCEV **side : {&left, &right}) {
            *side = evolution.getPtrToIntExpr(*side, Type::getInt64Ty(exit.getContext()));
            if (isa<SCEVCouldNotCompute>(*side)) return nullptr;
        }
        auto *gap = stays == CmpInst::ICMP_NE ? asCounter(evolution.getMinusSCEV(left, right), loop) : nullptr;
        return gap ? tripsToZero(*gap, evolution) : nullptr;
    }
    if (stays == CmpInst::ICMP_UGT) std::swap(left, right);
    bool isBoundsCheck = is_contained({CmpInst::ICMP_ULT, CmpInst::ICMP_UGT}, stays) &&
                         evolution.isLoopInvariant(right, &loop) && isDeadEnd(branch->getSuccessor(staysIfTrue));
    auto *index = isBoundsCheck ? asCounter(left, loop) : nullptr;
    return index ? tripsWithin(*index, right, evolution) : nullptr;
}

const SCEV *oneIfPositive(const SCEV *value, ScalarEvolution &evolution) {
    Type *type = value->getType();
    return evolution.getSMinExpr(evolution.getSMaxExpr(value, evolution.getZero(type)), evolution.getOne(type));
}

} // namespace fastracer
