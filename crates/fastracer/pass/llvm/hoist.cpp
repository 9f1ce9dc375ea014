#include "hoist.h"

#include "exits.h"

#include <llvm/Analysis/ScalarEvolutionExpressions.h>
#include <llvm/Transforms/Utils/LoopSimplify.h>
#include <llvm/Transforms/Utils/ScalarEvolutionExpander.h>

namespace fastracer {
namespace {

/// Climbs from `block` to one that every whole iteration passes, and adds the conditions on the
/// way to `when`. This sees through the test that skips an empty inner loop.
const BasicBlock *climbConditions(const BasicBlock *block, const SCEV *&when, Loop &loop, LoopAnalyses analyses) {
    ScalarEvolution &evolution = analyses.evolution;
    while (!analyses.dominators.dominates(block, loop.getLoopLatch())) {
        const BasicBlock *parent = block->getSinglePredecessor();
        auto *branch = parent ? dyn_cast<BranchInst>(parent->getTerminator()) : nullptr;
        if (!branch || analyses.loops.getLoopFor(parent) != &loop || loop.isLoopExiting(parent)) return nullptr;
        if (branch->isConditional()) {
            const SCEV *condition = evolution.getSCEV(branch->getCondition());
            when = evolution.getUMinExpr(when, branch->getSuccessor(0) == block ? condition
                                                                                : evolution.getNotSCEV(condition));
        }
        block = parent;
    }
    return block;
}

/// Rewrites `sweep` so that its first five fields cover all its trips, if they can.
bool coverAllTrips(Sweep &sweep, ScalarEvolution &evolution) {
    if (sweep.step->isZero()) return true;
    bool isDownward = evolution.isKnownNegative(sweep.step);
    if (isDownward || evolution.isKnownNonNegative(sweep.step)) {
        const SCEV *distance = isDownward ? evolution.getNegativeSCEV(sweep.step) : sweep.step;
        if (evolution.isKnownPredicate(ICmpInst::ICMP_ULE, distance, sweep.size)) {
            const SCEV *steps = evolution.getMinusSCEV(sweep.trips, evolution.getOne(sweep.trips->getType()));
            const SCEV *growth = evolution.getMulExpr(distance, steps);
            if (isDownward) sweep.address = evolution.getAddExpr(sweep.address, evolution.getNegativeSCEV(growth));
            sweep.size = evolution.getAddExpr(sweep.size, growth);
            return true;
        }
    }
    if (!sweep.count->isOne()) return false;
    sweep.stride = sweep.step;
    sweep.count = sweep.trips;
    return true;
}

void hoist(Check check, Loop &loop, LoopAnalyses analyses) {
    std::optional<Sweep> sweep = Sweep::of(check, loop, analyses);
    if (!sweep || !coverAllTrips(*sweep, analyses.evolution)) return;
    auto values =
        expandBefore(loop, {sweep->address, sweep->size, sweep->stride, sweep->count, sweep->when}, analyses.evolution);
    if (!values) return;
    for (auto [field, value] :
         zip(std::array{&check.address, &check.size, &check.stride, &check.count, &check.when}, *values))
        *field = value;
    check.insertBefore(loop.getLoopPreheader()->getTerminator());
    check.call->eraseFromParent();
}

bool precedesAllExits(const BasicBlock *block, Loop &loop, const DominatorTree &dominators) {
    SmallVector<BasicBlock *> exiting;
    loop.getExitingBlocks(exiting);
    return all_of(exiting, [&](BasicBlock *exit) { return dominators.dominates(block, exit); });
}

} // namespace

bool isKnownBefore(const SCEV *value, Loop &loop, ScalarEvolution &evolution) {
    auto isOfFinishedLoop = [&](const SCEV *part) {
        auto *recurrence = dyn_cast<SCEVAddRecExpr>(part);
        return recurrence && !recurrence->getLoop()->contains(&loop);
    };
    return value && !isa<SCEVCouldNotCompute>(value) && evolution.isLoopInvariant(value, &loop) &&
           !SCEVExprContains(value, isOfFinishedLoop);
}

const SCEV *tripsOf(const BasicBlock *block, Loop &loop, LoopAnalyses analyses) {
    ScalarEvolution &evolution = analyses.evolution;
    Type *word = Type::getInt64Ty(block->getContext());
    SmallVector<BasicBlock *> exiting;
    loop.getExitingBlocks(exiting);
    SmallVector<const SCEV *> limits;
    for (BasicBlock *exit : exiting) {
        const SCEV *limit = evolution.getExitCount(&loop, exit);
        if (isa<SCEVCouldNotCompute>(limit))
            limit = analyses.dominators.dominates(exit, loop.getLoopLatch()) ? tripsBefore(*exit, loop, evolution)
                                                                             : nullptr;
        if (!limit || evolution.getTypeSizeInBits(limit->getType()) > 64) return nullptr;
        limit = evolution.getNoopOrZeroExtend(limit, word);
        if (analyses.dominators.dominates(block, exit)) {
            // An exit that is never taken may have the largest count, which must not wrap to zero.
            if (exiting.size() > 1) limit = evolution.getUMinExpr(limit, evolution.getConstant(word, INT64_MAX));
            limit = evolution.getAddExpr(limit, evolution.getOne(word));
        }
        limits.push_back(limit);
    }
    return limits.empty() ? nullptr : evolution.getUMinExpr(limits);
}

std::optional<Sweep> Sweep::of(const Check &check, Loop &loop, LoopAnalyses analyses, Straightener *straightener) {
    ScalarEvolution &evolution = analyses.evolution;
    auto at = [&](Value *value) { return evolution.getSCEVAtScope(value, &loop); };
    Type *word = check.size->getType();
    Sweep sweep{at(check.address), at(check.size),          at(check.stride), at(check.count),
                at(check.when),    evolution.getZero(word), nullptr,          nullptr};
    const BasicBlock *block = sweep.block = climbConditions(check.call->getParent(), sweep.when, loop, analyses);
    if (!block) return std::nullopt;

    if (straightener) sweep.address = straightener->visit(sweep.address);
    if (auto *moving = dyn_cast<SCEVAddRecExpr>(sweep.address); moving && moving->getLoop() == &loop) {
        sweep.address = moving->getStart();
        sweep.step = moving->getStepRecurrence(evolution);
    }
    bool runsAtLeastOnce = precedesAllExits(block, loop, analyses.dominators);
    sweep.trips = sweep.step->isZero() && runsAtLeastOnce ? evolution.getOne(word) : tripsOf(block, loop, analyses);
    for (const SCEV *value :
         {sweep.address, sweep.size, sweep.stride, sweep.count, sweep.when, sweep.step, sweep.trips})
        if (!isKnownBefore(value, loop, evolution)) return std::nullopt;
    if (!runsAtLeastOnce) {
        const SCEV *runs = evolution.getUMinExpr(sweep.trips, evolution.getOne(word));
        sweep.when = evolution.getUMinExpr(sweep.when, evolution.getTruncateExpr(runs, sweep.when->getType()));
    }
    return sweep;
}

std::optional<SmallVector<Value *>> expandBefore(Loop &loop, ArrayRef<const SCEV *> values,
                                                 ScalarEvolution &evolution) {
    Instruction *position = loop.getLoopPreheader()->getTerminator();
#if LLVM_VERSION_MAJOR >= 22
    SCEVExpander expander(evolution, "check", false);
#else
    SCEVExpander expander(evolution, position->getModule()->getDataLayout(), "check", false);
#endif
    if (!all_of(values, [&](const SCEV *value) { return expander.isSafeToExpandAt(value, position); }))
        return std::nullopt;
    SmallVector<Value *> expanded;
    for (const SCEV *value : values) expanded.push_back(expander.expandCodeFor(value, value->getType(), position));
    return expanded;
}

Value *expandBefore(Loop &loop, const SCEV *value, ScalarEvolution &evolution) {
    auto expanded = value ? expandBefore(loop, ArrayRef(value), evolution) : std::nullopt;
    return expanded ? expanded->front() : nullptr;
}

LoopAnalyses LoopAnalyses::of(Function &function, FunctionAnalysisManager &manager) {
    manager.invalidate(function, LoopSimplifyPass().run(function, manager));
    return {manager.getResult<LoopAnalysis>(function), manager.getResult<DominatorTreeAnalysis>(function),
            manager.getResult<ScalarEvolutionAnalysis>(function)};
}

PHINode *countTrips(Loop &loop) {
    IRBuilder<> builder(&loop.getHeader()->front());
    PHINode *done = builder.CreatePHI(builder.getInt64Ty(), 2);
    done->addIncoming(builder.getInt64(0), loop.getLoopPreheader());
    builder.SetInsertPoint(loop.getLoopLatch()->getTerminator());
    done->addIncoming(builder.CreateAdd(done, builder.getInt64(1)), loop.getLoopLatch());
    return done;
}

void hoistChecks(const Barriers &barriers, LoopAnalyses analyses) {
    auto outermostFirst = analyses.loops.getLoopsInPreorder();
    for (Loop *loop : reverse(outermostFirst)) {
        if (!loop->isLoopSimplifyForm() || barriers.anyIn(*loop)) continue;
        for (BasicBlock *block : loop->blocks())
            if (analyses.loops.getLoopFor(block) == loop)
                for (const Check &check : checksIn(*block)) hoist(check, *loop, analyses);
    }
}

} // namespace fastracer
