#include "straight.h"

#include "exits.h"

namespace fastracer {

const SCEV *Straightener::trips() const {
    if (limits.empty()) return nullptr;
    SmallVector<const SCEV *> all(limits);
    return SE.getMinusSCEV(SE.getSMinExpr(all), word(earlier));
}

const SCEV *Straightener::visitZeroExtendExpr(const SCEVZeroExtendExpr *extension) {
    const SCEV *operand = visit(extension->getOperand());
    const SCEV *wide = fitsWord(extension) ? widened(operand, false) : nullptr;
    Type *type = extension->getType();
    return wide ? SE.getTruncateOrNoop(wide, type) : SE.getZeroExtendExpr(operand, type);
}

const SCEV *Straightener::visitSignExtendExpr(const SCEVSignExtendExpr *extension) {
    const SCEV *operand = visit(extension->getOperand());
    const SCEV *wide = fitsWord(extension) ? widened(operand, true) : nullptr;
    Type *type = extension->getType();
    return wide ? SE.getTruncateOrNoop(wide, type) : SE.getSignExtendExpr(operand, type);
}

const SCEV *Straightener::visitUDivExpr(const SCEVUDivExpr *division) {
    const SCEV *dividend = visit(division->getLHS()), *divisor = visit(division->getRHS());
    const SCEV *row = quotient(dividend, divisor, false);
    return row ? SE.getTruncateOrNoop(row, division->getType()) : SE.getUDivExpr(dividend, divisor);
}

// Scalar evolution knows no signed division.
const SCEV *Straightener::visitUnknown(const SCEVUnknown *unknown) {
    auto *division = dyn_cast<BinaryOperator>(unknown->getValue());
    if (!division || !loop.contains(division) ||
        !is_contained({Instruction::SDiv, Instruction::SRem}, division->getOpcode()))
        return unknown;
    const SCEV *dividend = visit(SE.getSCEV(division->getOperand(0)));
    const SCEV *divisor = visit(SE.getSCEV(division->getOperand(1)));
    const SCEV *row = quotient(dividend, divisor, true);
    if (!row) return unknown;
    row = SE.getTruncateOrNoop(row, division->getType());
    return division->getOpcode() == Instruction::SDiv ? row : SE.getMinusSCEV(dividend, SE.getMulExpr(row, divisor));
}

const SCEVAddRecExpr *Straightener::widened(const SCEV *value, bool isSigned) {
    auto *moving = dyn_cast<SCEVAddRecExpr>(value);
    uint64_t bits = SE.getTypeSizeInBits(value->getType());
    if (!moving || moving->getLoop() != &loop || !moving->isAffine() || (bits > 32 && bits != 64)) return nullptr;
    if (bits == 64) return moving;

    const SCEV *narrowStep = moving->getStepRecurrence(SE), *step = extended(narrowStep, true);
    const SCEV *back = SE.getMulExpr(narrowStep, SE.getTruncateExpr(word(earlier), value->getType()));
    const SCEV *first = extended(SE.getMinusSCEV(moving->getStart(), back), isSigned);
    int64_t least = isSigned ? -(INT64_C(1) << (bits - 1)) : 0, most = least + (INT64_C(1) << bits) - 1;
    bool isDownward = SE.isKnownNegative(step);
    const SCEV *room = isDownward ? SE.getMinusSCEV(first, word(least)) : SE.getMinusSCEV(word(most), first);
    const SCEV *distance = isDownward ? SE.getNegativeSCEV(step) : step;
    const SCEV *steps = SE.getUDivExpr(room, SE.getUMaxExpr(distance, word(1)));
    limits.push_back(SE.getMulExpr(oneIfPositive(distance, SE), SE.getAddExpr(steps, word(1))));
    const SCEV *start = SE.getAddExpr(first, SE.getMulExpr(step, word(earlier)));
    return dyn_cast<SCEVAddRecExpr>(SE.getAddRecExpr(start, step, &loop, SCEV::FlagAnyWrap));
}

const SCEV *Straightener::quotient(const SCEV *dividend, const SCEV *divisor, bool isSigned) {
    const SCEVAddRecExpr *counter = SE.isLoopInvariant(divisor, &loop) ? widened(dividend, isSigned) : nullptr;
    if (!counter || !counter->getStepRecurrence(SE)->isOne()) return nullptr;
    const SCEV *first = SE.getMinusSCEV(counter->getStart(), word(earlier)), *width = extended(divisor, isSigned);
    const SCEV *isPlain = oneIfPositive(SE.getSMinExpr(SE.getAddExpr(first, word(1)), width), SE);
    width = SE.getUMaxExpr(width, word(1));
    limits.push_back(SE.getMulExpr(isPlain, SE.getMinusSCEV(width, SE.getURemExpr(first, width))));
    return SE.getUDivExpr(first, width);
}

const SCEV *Straightener::word(int64_t number) const {
    return SE.getConstant(Type::getInt64Ty(SE.getContext()), number, true);
}

const SCEV *Straightener::extended(const SCEV *value, bool isSigned) const {
    Type *type = word(0)->getType();
    return isSigned ? SE.getNoopOrSignExtend(value, type) : SE.getNoopOrZeroExtend(value, type);
}

} // namespace fastracer
