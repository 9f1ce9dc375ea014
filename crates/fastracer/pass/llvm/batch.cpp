#include "batch.h"

#include "../marks.h"

#include <llvm/IR/MDBuilder.h>
#include <llvm/IR/Module.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>
#include <llvm/Transforms/Utils/PromoteMemToReg.h>

namespace fastracer {
namespace {

Mark kindOf(const CallInst &call) {
    if (!call.getCalledFunction()) return Mark::None;
    return markOf(call.getCalledFunction()->getName(), [&](unsigned index) {
        auto *constant = dyn_cast<ConstantInt>(call.getArgOperand(index));
        return constant ? std::optional(constant->getZExtValue()) : std::nullopt;
    });
}

/// The mark of `loop`, if that is its only barrier.
CallInst *onlyMark(Loop &loop, const Barriers &barriers, LoopAnalyses analyses) {
    CallInst *mark = nullptr;
    for (BasicBlock *block : loop.blocks())
        for (Instruction &instruction : *block) {
            if (!barriers.isBarrier(instruction)) continue;
            if (mark || !(mark = dyn_cast<CallInst>(&instruction))) return nullptr;
        }
    bool isInEachIteration = mark && analyses.loops.getLoopFor(mark->getParent()) == &loop &&
                             analyses.dominators.dominates(mark->getParent(), loop.getLoopLatch());
    return isInEachIteration && kindOf(*mark) != Mark::None ? mark : nullptr;
}

void hoistLoads(Loop &loop, const CallInst *mark, LoopAnalyses analyses, AAResults &aliases) {
    SmallVector<Instruction *> writers;
    for (BasicBlock *block : loop.blocks())
        for (Instruction &instruction : *block)
            if (instruction.mayWriteToMemory() && &instruction != mark && !Check::of(instruction))
                writers.push_back(&instruction);

    // These blocks run in the first iteration, so their loads cannot fault before the loop either.
    SmallVector<BasicBlock *> certain;
    for (auto *node = analyses.dominators.getNode(loop.getExitingBlock()); loop.contains(node->getBlock());
         node = node->getIDom())
        certain.push_back(node->getBlock());
    for (BasicBlock *block : reverse(certain)) {
        SmallVector<LoadInst *> loads;
        for (Instruction &instruction : *block)
            if (auto *load = dyn_cast<LoadInst>(&instruction)) loads.push_back(load);
        for (LoadInst *load : loads) {
            auto changesIt = [&](Instruction *writer) {
                return isModSet(aliases.getModRefInfo(writer, MemoryLocation::get(load)));
            };
            bool moved;
            if (!loop.makeLoopInvariant(load->getPointerOperand(), moved) || any_of(writers, changesIt)) continue;
            BasicBlock &before = *loop.getLoopPreheader();
            load->moveBefore(before, before.getTerminator()->getIterator());
        }
    }
}

/// Branches before `position`, and returns a position that is reached only if `condition` holds.
Instruction *branchIf(Value *condition, Instruction *position) {
    return SplitBlockAndInsertIfThen(condition, position, false,
                                     MDBuilder(position->getContext()).createBranchWeights(1, 8));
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
    auto expanded = trips ? expandBefore(loop, trips, analyses.evolution) : std::nullopt;
    if (!expanded) return;
    batch.entry = loop.getLoopPreheader()->getTerminator();
    batch.trips = expanded->front();
    batch.isWhole = kindOf(*batch.mark) == Mark::Skippable;

    auto addStream = [&](Check check) {
        if (analyses.loops.getLoopFor(check.call->getParent()) != &loop) return false;
        std::optional<Sweep> sweep = Sweep::of(check, loop, analyses);
        if (!sweep || !sweep->count->isOne() || !analyses.dominators.dominates(batch.mark, check.call) ||
            tripsOf(sweep->block, loop, analyses) != trips)
            return false;
        auto values = expandBefore(loop, {sweep->address, sweep->size, sweep->when, sweep->step}, analyses.evolution);
        if (!values) return false;
        check.address = (*values)[0];
        check.size = (*values)[1];
        check.when = (*values)[2];
        (sweep->step->isZero() ? batch.still : batch.moving).push_back({check, (*values)[3]});
        return true;
    };
    for (BasicBlock *block : loop.blocks()) {
        for (Instruction &instruction : *block) {
            auto *call = dyn_cast<CallBase>(&instruction);
            if (!call || call == batch.mark || !mayCheck(*call)) continue;
            std::optional<Check> check = Check::of(instruction);
            if (!check || !addStream(*check)) batch.isWhole = false;
        }
    }
    if (!batch.isWhole) batch.moving.clear();
    for (Stream &stream : concat<Stream>(batch.still, batch.moving)) stream.check.call->eraseFromParent();
}

void Batches::emit() {
    for (const Batch &batch : batches)
        if (batch.isWhole || !batch.still.empty()) emit(batch);
}

Value *Batches::askIfIndependent(const Batch &batch) {
    Function &function = *batch.mark->getFunction();
    IRBuilder<> builder(&function.getEntryBlock().front());
    Type *word = builder.getInt64Ty();
    size_t count = batch.still.size() + batch.moving.size();
    Value *table = builder.CreateAlloca(ArrayType::get(word, 4 * count));

    BasicBlock *skipping = batch.entry->getParent();
    builder.SetInsertPoint(batch.entry);
    Value *isLong = builder.CreateICmpUGE(batch.trips, builder.getInt64(fewestBatchedTrips));
    builder.SetInsertPoint(SplitBlockAndInsertIfThen(isLong, batch.entry, false));
    unsigned index = 0;
    for (const auto &[check, step] : concat<const Stream>(batch.still, batch.moving)) {
        Value *fields[] = {builder.CreatePtrToInt(check.address, word),
                           builder.CreateSelect(check.when, check.size, builder.getInt64(0)), step,
                           builder.getInt64(check.kind != Kind::Read)};
        for (Value *field : fields) builder.CreateStore(field, builder.CreateConstGEP1_32(word, table, index++));
    }
    auto ask = function.getParent()->getOrInsertFunction("__fastracer_independent", word, table->getType(), word, word);
    CallInst *answer = builder.CreateCall(ask, {table, builder.getInt64(count), batch.trips});
    answer->setDoesNotThrow();

    builder.SetInsertPoint(batch.entry);
    PHINode *merged = builder.CreatePHI(word, 2);
    merged->addIncoming(builder.getInt64(0), skipping);
    merged->addIncoming(answer, answer->getParent());
    return builder.CreateIsNotNull(merged);
}

void Batches::emit(const Batch &batch) {
    CallInst *mark = batch.mark;
    Function &function = *mark->getFunction();
    IRBuilder<> builder(&function.getEntryBlock().front());
    Value *one = builder.getInt64(1), *two = builder.getInt64(2);
    AllocaInst *begun = builder.CreateAlloca(one->getType());
    Value *isBatched = batch.isWhole ? askIfIndependent(batch) : builder.getFalse();
    IRBuilder<>(batch.entry).CreateStore(builder.getInt64(0), begun);

    builder.SetInsertPoint(mark);
    Value *done = builder.CreateLoad(one->getType(), begun), *next = builder.CreateAdd(done, one);
    builder.CreateStore(next, begun);
    Value *isEarly = builder.CreateICmpULT(done, two);
    Instruction *position = mark->getNextNode();
    if (batch.isWhole) {
        position = branchIf(builder.CreateOr(isEarly, builder.CreateNot(isBatched)), mark);
        mark->moveBefore(*position->getParent(), position->getIterator());
    }

    builder.SetInsertPoint(position);
    Instruction *atEnds = branchIf(builder.CreateOr(isEarly, builder.CreateICmpEQ(next, batch.trips)), position);
    for (const Stream &stream : batch.still) stream.check.insertBefore(atEnds);
    if (batch.isWhole) {
        auto inIteration = [&](Stream stream, Value *iteration) {
            Value *offset = builder.CreateMul(stream.step, iteration);
            stream.check.address = builder.CreateGEP(builder.getInt8Ty(), stream.check.address, offset);
            return stream.check;
        };
        builder.SetInsertPoint(position);
        for (const Stream &stream : batch.moving) inIteration(stream, done).insertBefore(position);

        builder.SetInsertPoint(branchIf(builder.CreateAnd(isBatched, builder.CreateICmpEQ(done, one)), position));
        Value *later = builder.CreateSub(batch.trips, two);
        callHook(builder, "__fastracer_absorb_iterations", later);
        for (const Stream &stream : batch.moving) {
            Check rest = inIteration(stream, two);
            rest.stride = stream.step;
            rest.count = later;
            rest.insertBefore(&*builder.GetInsertPoint());
        }
    }
    DominatorTree dominators(function);
    PromoteMemToReg(begun, dominators);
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
