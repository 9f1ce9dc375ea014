#include "runs.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/Analysis/ScalarEvolutionExpressions.h>
#include <llvm/Analysis/ValueTracking.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>
#include <llvm/Transforms/Utils/PromoteMemToReg.h>

namespace fastracer {
namespace {

/// Each run is checked at each of its loop's exits and barriers. This bounds that code, per loop.
constexpr size_t mostFlushes = 256;

/// In rising order of disorder.
enum class Motion { Still, Walks, Jumps };

/// Guesses from its computation how `value` changes between iterations.
Motion guessMotion(Value *value, const Loop &loop, DenseMap<Value *, Motion> &known) {
    auto *instruction = dyn_cast<Instruction>(value);
    if (!instruction || !loop.contains(instruction)) return Motion::Still;
    if (auto [entry, isFirst] = known.try_emplace(value, Motion::Walks); !isFirst) return entry->second;
    if (known.size() > 64) return Motion::Jumps;

    Motion motion = Motion::Still;
    // The condition of a selection only picks among values.
    for (Value *operand : drop_begin(instruction->operands(), isa<SelectInst>(instruction) ? 1 : 0))
        motion = std::max(motion, guessMotion(operand, loop, known));
    unsigned opcode = instruction->getOpcode();
    bool isFlag = isa<ZExtInst>(instruction) && instruction->getOperand(0)->getType()->isIntegerTy(1);
    bool keepsSteps = isa<GetElementPtrInst, CastInst, PHINode, SelectInst, FreezeInst>(instruction) ||
                      is_contained({Instruction::Add, Instruction::Sub, Instruction::Mul, Instruction::Shl}, opcode);
    if (isFlag)
        motion = Motion::Walks;
    else if (motion != Motion::Still && !keepsSteps)
        motion = Motion::Jumps;
    return known[value] = motion;
}

Motion guessMotion(const Check &check, const Loop &loop, ScalarEvolution &evolution) {
    DenseMap<Value *, Motion> known;
    Motion motion = guessMotion(check.address, loop, known);
    auto *size = dyn_cast<ConstantInt>(check.size);
    // Touching thread-local memory changes how the task's later accesses are judged.
    auto *origin = dyn_cast<CallBase>(getUnderlyingObject(check.address));
    bool mustNotWait = origin && origin->getIntrinsicID() == Intrinsic::threadlocal_address;
    if (motion == Motion::Still && (size || !check.isOnePiece())) return motion;
    if (mustNotWait || !check.isOnePiece()) return Motion::Jumps;
    if (!size) return Motion::Walks;

    if (auto *moving = dyn_cast<SCEVAddRecExpr>(evolution.getSCEV(check.address))) {
        auto *step = dyn_cast<SCEVConstant>(moving->getStepRecurrence(evolution));
        if (!step || step->getAPInt().abs().ugt(size->getValue())) return Motion::Jumps;
    }
    return motion;
}

/// A loop and the checks that keep their state across its iterations.
struct Region {
    Instruction *entry;
    SmallVector<Instruction *> barriers, exits;
    SmallVector<Check> repeating, walking;

    Region(Loop &loop, const Barriers &all) : entry(loop.getLoopPreheader()->getTerminator()) {
        for (BasicBlock *block : loop.blocks()) {
            bool mayBePending = true;
            for (Instruction &instruction : *block) {
                if (Check::of(instruction)) mayBePending = true;
                if (all.isBarrier(instruction) && std::exchange(mayBePending, false)) barriers.push_back(&instruction);
            }
        }
        SmallVector<BasicBlock *> blocks;
        loop.getUniqueExitBlocks(blocks);
        // Only a barrier throws, and that has left nothing pending.
        for (BasicBlock *block : blocks)
            if (!block->isEHPad()) exits.push_back(&*block->getFirstInsertionPt());
    }

    bool hasRoomForRun() const {
        return !exits.empty() && (walking.size() + 1) * (barriers.size() + exits.size()) <= mostFlushes;
    }
};

/// Whether `block` can run in two successive iterations with no barrier in between.
bool mayRepeatQuietly(BasicBlock *block, Loop &loop, const SmallPtrSetImpl<BasicBlock *> &barrierBlocks,
                      const DominatorTree &dominators) {
    return loop.isLoopSimplifyForm() && none_of(barrierBlocks, [&](BasicBlock *barrier) {
               return loop.contains(barrier) &&
                      (dominators.dominates(barrier, loop.getLoopLatch()) || dominators.dominates(barrier, block));
           });
}

class Rewriter {
public:
    explicit Rewriter(Function &function) : function(function), builder(function.getContext()) {}

    void skipRepeats(Check check, const Region &region) {
        branchOnCondition(check);
        builder.SetInsertPoint(check.call);
        SmallVector<std::pair<AllocaInst *, Value *>> keys;
        keys.push_back({variable(region), builder.CreatePtrToInt(check.address, word())});
        for (Value *operand : {check.size, check.stride, check.count})
            if (!isa<Constant>(operand)) keys.push_back({variable(region), operand});

        SmallVector<Value *> changes;
        for (auto [last, value] : keys) changes.push_back(builder.CreateICmpNE(load(last), value));
        builder.SetInsertPoint(SplitBlockAndInsertIfThen(builder.CreateOr(changes), check.call, false, rarely()));
        for (auto [last, value] : keys) builder.CreateStore(value, last);
        check.insertBefore(&*builder.GetInsertPoint());
        check.call->eraseFromParent();
        for (Instruction *barrier : region.barriers) clear(keys.front().first, barrier);
    }

    void gather(Check check, const Region &region) {
        branchOnCondition(check);
        AllocaInst *low = variable(region), *high = variable(region);
        auto flush = [&](Instruction *position) {
            builder.SetInsertPoint(position);
            Value *size = builder.CreateSub(load(high), load(low));
            Value *address = builder.CreateIntToPtr(load(low), builder.getPtrTy());
            Check run = check;
            run.address = address;
            run.size = size;
            run.when = builder.CreateIsNotNull(size);
            run.insertBefore(position);
        };

        builder.SetInsertPoint(check.call);
        Value *start = builder.CreatePtrToInt(check.address, word()), *end = builder.CreateAdd(start, check.size);
        Value *isApart =
            builder.CreateOr(builder.CreateICmpUGT(start, load(high)), builder.CreateICmpULT(end, load(low)));
        Instruction *restart, *extend;
        SplitBlockAndInsertIfThenElse(isApart, check.call, &restart, &extend, rarely());
        flush(restart);
        builder.CreateStore(start, low);
        builder.CreateStore(end, high);
        builder.SetInsertPoint(extend);
        builder.CreateStore(builder.CreateBinaryIntrinsic(Intrinsic::umin, start, load(low)), low);
        builder.CreateStore(builder.CreateBinaryIntrinsic(Intrinsic::umax, end, load(high)), high);
        check.call->eraseFromParent();

        for (Instruction *exit : region.exits) flush(exit);
        for (Instruction *barrier : region.barriers) {
            flush(barrier);
            clear(low, barrier);
            clear(high, barrier);
        }
    }

    void promoteVariables() {
        DominatorTree dominators(function);
        PromoteMemToReg(variables, dominators);
    }

private:
    Type *word() { return builder.getInt64Ty(); }
    Value *load(AllocaInst *variable) { return builder.CreateLoad(word(), variable); }
    MDNode *rarely() { return MDBuilder(function.getContext()).createBranchWeights(1, 16); }

    void clear(AllocaInst *variable, Instruction *position) {
        IRBuilder<>(position).CreateStore(builder.getInt64(0), variable);
    }

    /// A word that is zero on entering the region.
    AllocaInst *variable(const Region &region) {
        variables.push_back(IRBuilder<>(&function.getEntryBlock().front()).CreateAlloca(word()));
        clear(variables.back(), region.entry);
        return variables.back();
    }

    Function &function;
    IRBuilder<> builder;
    SmallVector<AllocaInst *> variables;
};

/// Puts a harmless instruction at each exit. It stays in place while the checks around it are
/// replaced, and precedes whatever another region adds to the same block.
SmallVector<Instruction *> anchorExits(Region &region) {
    for (Instruction *&exit : region.exits) {
        IRBuilder<> builder(exit->getParent(), exit->getParent()->getFirstInsertionPt());
        exit = cast<Instruction>(builder.CreateFreeze(builder.getTrue()));
    }
    return region.exits;
}

} // namespace

void gatherRuns(Function &function, const Barriers &barriers, LoopAnalyses analyses) {
    SmallPtrSet<BasicBlock *, 16> barrierBlocks;
    for (BasicBlock &block : function)
        if (analyses.loops.getLoopFor(&block) && barriers.anyIn(block)) barrierBlocks.insert(&block);

    MapVector<Loop *, std::unique_ptr<Region>> regions;
    for (const Check &check : checksIn(function)) {
        BasicBlock *block = check.call->getParent();
        Loop *innermost = analyses.loops.getLoopFor(block);
        if (!innermost) continue;
        Motion motion = guessMotion(check, *innermost, analyses.evolution);
        if (motion == Motion::Jumps) continue;

        Region *widest = nullptr;
        for (Loop *loop = innermost; loop && mayRepeatQuietly(block, *loop, barrierBlocks, analyses.dominators);
             loop = loop->getParentLoop()) {
            std::unique_ptr<Region> &region = regions[loop];
            if (!region) region = std::make_unique<Region>(*loop, barriers);
            if (motion == Motion::Still || region->hasRoomForRun()) widest = region.get();
        }
        if (widest) (motion == Motion::Still ? widest->repeating : widest->walking).push_back(check);
    }

    SmallVector<Instruction *> anchors;
    for (auto &[loop, region] : regions) anchors.append(anchorExits(*region));
    Rewriter rewriter(function);
    for (auto &[loop, region] : regions) {
        for (const Check &check : region->repeating) rewriter.skipRepeats(check, *region);
        for (const Check &check : region->walking) rewriter.gather(check, *region);
    }
    for (Instruction *anchor : anchors) anchor->eraseFromParent();
    rewriter.promoteVariables();
}

} // namespace fastracer
