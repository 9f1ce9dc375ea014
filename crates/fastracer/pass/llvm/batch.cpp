#include "batch.h"

#include <llvm/Analysis/ScalarEvolutionExpressions.h>
#include <llvm/Analysis/ValueTracking.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/IR/Module.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>
#include <llvm/Transforms/Utils/PromoteMemToReg.h>

namespace fastracer {
namespace {

/// Each has the iteration's label as its last argument. With `_batch` appended, it names the function
/// that takes the mark's first argument, the iterations left, the label's step, and whether marks
/// will be skipped, and returns the length of the batch.
constexpr StringLiteral marks[] = {
    "__fastracer_frame_iteration", "__fastracer_omp_static", "__fastracer_omp_dynamic", "__fastracer_omp_distribute",
    "__fastracer_omp_loop",        "__fastracer_omp_taskloop", "__fastracer_omp_simd",
};

/// The mark of `loop`, if that is its only barrier.
CallInst *onlyMark(Loop &loop, const Barriers &barriers, LoopAnalyses analyses) {
    CallInst *mark = nullptr;
    for (BasicBlock *block : loop.blocks())
        for (Instruction &instruction : *block) {
            if (!barriers.isBarrier(instruction)) continue;
            if (mark || !(mark = dyn_cast<CallInst>(&instruction))) return nullptr;
        }
    bool isMark = mark && mark->getCalledFunction() && is_contained(marks, mark->getCalledFunction()->getName());
    return isMark && analyses.loops.getLoopFor(mark->getParent()) == &loop &&
                   analyses.dominators.dominates(mark->getParent(), loop.getLoopLatch())
               ? mark
               : nullptr;
}

void hoistLoads(Loop &loop, const CallInst *mark, LoopAnalyses analyses, AAResults &aliases) {
    SmallVector<Instruction *> writers;
    for (BasicBlock *block : loop.blocks())
        for (Instruction &instruction : *block)
            if (instruction.mayWriteToMemory() && &instruction != mark && !Check::of(instruction))
                writers.push_back(&instruction);

    // These blocks run in the first iteration, so their loads cannot fault before the loop either.
    SmallVector<BasicBlock *> certain;
    for (auto *node = analyses.dominators.getNode(loop.getExitingBlock()); loop.contains(node->getBlock()); node = node->getIDom())
        certain.push_back(node->getBlock());
    for (BasicBlock *block : reverse(certain)) {
        SmallVector<LoadInst *> loads;
        for (Instruction &instruction : *block)
            if (auto *load = dyn_cast<LoadInst>(&instruction)) loads.push_back(load);
        for (LoadInst *load : loads) {
            auto changesIt = [&](Instruction *writer) { return isModSet(aliases.getModRefInfo(writer, MemoryLocation::get(load))); };
            bool moved;
            if (!loop.makeLoopInvariant(load->getPointerOperand(), moved) || any_of(writers, changesIt)) continue;
            BasicBlock &before = *loop.getLoopPreheader();
            load->moveBefore(before, before.getTerminator()->getIterator());
        }
    }
}

const SCEV *stepOf(Value *label, Loop &loop, ScalarEvolution &evolution) {
    const SCEV *value = evolution.getSCEV(label);
    // A narrow label that might wrap still counts evenly until it does.
    while (auto *cast = dyn_cast<SCEVCastExpr>(value)) value = cast->getOperand();
    auto *moving = dyn_cast<SCEVAddRecExpr>(value);
    if (!moving || moving->getLoop() != &loop || !moving->isAffine()) return evolution.getZero(label->getType());
    return evolution.getTruncateOrSignExtend(moving->getStepRecurrence(evolution), label->getType());
}

} // namespace

Batches::Batches(const Barriers &barriers, LoopAnalyses analyses, AAResults &aliases) : analyses(analyses) {
    for (Loop *loop : analyses.loops.getLoopsInPreorder()) {
        if (!loop->isLoopSimplifyForm() || !loop->getExitingBlock()) continue;
        if (CallInst *mark = onlyMark(*loop, barriers, analyses)) {
            hoistLoads(*loop, mark, analyses, aliases);
            batches.push_back({loop, mark});
        }
    }
}

void Batches::takeChecks() {
    for (Batch &batch : batches) takeChecks(batch);
}

void Batches::takeChecks(Batch &batch) {
    Loop &loop = *batch.loop;
    const SCEV *trips = tripsOf(batch.mark->getParent(), loop, analyses);
    if (!trips) return;
    const SCEV *labelStep = stepOf(batch.mark->getArgOperand(batch.mark->arg_size() - 1), loop, analyses.evolution);
    auto shape = expandBefore(loop, {trips, labelStep}, analyses.evolution);
    if (!shape) return;
    batch.entry = loop.getLoopPreheader()->getTerminator();
    batch.trips = (*shape)[0];
    batch.labelStep = (*shape)[1];

    for (BasicBlock *block : loop.blocks()) {
        for (Check check : checksIn(*block)) {
            if (analyses.loops.getLoopFor(block) != &loop || !analyses.dominators.dominates(batch.mark, check.call)) continue;
            std::optional<Sweep> sweep = Sweep::of(check, loop, analyses);
            if (!sweep || !sweep->count->isOne() || tripsOf(sweep->block, loop, analyses) != trips) continue;
            // The locals of one iteration are fresh in the next, which only a mark can tell the runtime.
            if (batch.mark->arg_size() == 2 && isa<AllocaInst>(getUnderlyingObject(check.address))) continue;
            auto values = expandBefore(loop, {sweep->address, sweep->step, sweep->size, sweep->when}, analyses.evolution);
            if (!values) continue;
            check.size = (*values)[2];
            check.when = (*values)[3];
            batch.checks.push_back({check, (*values)[0], (*values)[1]});
            check.call->eraseFromParent();
        }
        for (Instruction &instruction : *block)
            if (auto *call = dyn_cast<CallBase>(&instruction); call && call != batch.mark && mayCheck(*call))
                batch.skipsMarks = false;
    }
}

void Batches::emit() {
    for (const Batch &batch : batches)
        if (batch.entry && (batch.skipsMarks || !batch.checks.empty())) emit(batch);
}

void Batches::emit(const Batch &batch) {
    CallInst *mark = batch.mark;
    Function &function = *mark->getFunction();
    IRBuilder<> builder(&function.getEntryBlock().front());
    Type *word = builder.getInt64Ty();
    // The iterations that have begun, and those that have been checked.
    AllocaInst *begun = builder.CreateAlloca(word), *checked = builder.CreateAlloca(word);
    builder.SetInsertPoint(batch.entry);
    builder.CreateStore(builder.getInt64(0), begun);
    builder.CreateStore(builder.getInt64(0), checked);

    Instruction *rest = mark->getNextNode();
    builder.SetInsertPoint(rest);
    Value *done = builder.CreateLoad(word, begun);
    builder.CreateStore(builder.CreateAdd(done, builder.getInt64(1)), begun);
    Value *isDue = builder.CreateICmpEQ(done, builder.CreateLoad(word, checked));
    Instruction *end = SplitBlockAndInsertIfThen(isDue, rest, false, MDBuilder(mark->getContext()).createBranchWeights(1, 64));
    if (batch.skipsMarks) mark->moveBefore(*end->getParent(), end->getIterator());

    builder.SetInsertPoint(end);
    Value *construct = mark->getArgOperand(0);
    FunctionCallee ask = function.getParent()->getOrInsertFunction(
        (mark->getCalledFunction()->getName() + "_batch").str(), word, construct->getType(), word, word, word);
    CallInst *length = builder.CreateCall(ask, {construct, builder.CreateSub(batch.trips, done), batch.labelStep,
                                                builder.getInt64(batch.skipsMarks)});
    length->setDoesNotThrow();
    builder.CreateStore(builder.CreateAdd(done, length), checked);
    for (const auto &[check, first, step] : batch.checks) {
        builder.SetCurrentDebugLocation(check.location);
        Value *address = builder.CreateGEP(builder.getInt8Ty(), first, builder.CreateMul(step, done));
        Value *count = builder.CreateSelect(check.when, length, builder.getInt64(0));
        callHook(builder, check.kind == Kind::Read ? "__fastracer_read_each" : "__fastracer_write_each",
                 {address, check.size, step, count});
    }
    DominatorTree dominators(function);
    PromoteMemToReg({begun, checked}, dominators);
}

void freeLoopBounds(Module &module) {
    for (Function &function : module) {
        StringRef name = function.getName();
        if (!name.starts_with("__kmpc_for_static_init_") && !name.starts_with("__kmpc_dispatch_next_")) continue;
        for (Argument &argument : function.args()) {
            if (!argument.getType()->isPointerTy()) continue;
#if LLVM_VERSION_MAJOR >= 21
            argument.addAttr(Attribute::getWithCaptureInfo(module.getContext(), CaptureInfo::none()));
#else
            argument.addAttr(Attribute::NoCapture);
#endif
        }
    }
}

} // namespace fastracer
