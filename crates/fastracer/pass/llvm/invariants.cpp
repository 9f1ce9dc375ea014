#include "invariants.h"

#include "marked.h"

#include <llvm/Analysis/ValueTracking.h>
#include <llvm/IR/Module.h>

namespace fastracer {
namespace {

/// Each load is compared with each store. This keeps that quick in huge loops.
constexpr size_t mostWriters = 256;

/// Computes before `loop` what `value` is in its first trip. Null if that takes more than arithmetic.
Value *inFirstTrip(Value *value, Loop &loop, unsigned depth = 6) {
    if (loop.isLoopInvariant(value)) return value;
    auto *instruction = cast<Instruction>(value);
    if (auto *phi = dyn_cast<PHINode>(instruction))
        return phi->getParent() == loop.getHeader() ? phi->getIncomingValueForBlock(loop.getLoopPreheader()) : nullptr;
    if (depth == 0 || instruction->mayReadFromMemory() || instruction->isIntDivRem() ||
        !isSafeToSpeculativelyExecute(instruction))
        return nullptr;
    SmallVector<Value *> operands;
    for (Value *operand : instruction->operands())
        if (!operands.emplace_back(inFirstTrip(operand, loop, depth - 1))) return nullptr;
    Instruction *copy = instruction->clone();
    for (auto [use, operand] : zip(copy->operands(), operands)) use.set(operand);
    return IRBuilder<>(loop.getLoopPreheader()->getTerminator()).Insert(copy);
}

/// Whether the first trip passes the exit of `block`, given whether it gets there. Null if unknown.
Value *passesExit(BasicBlock *block, Value *isReached, Loop &loop) {
    auto *branch = dyn_cast<BranchInst>(block->getTerminator());
    Value *condition = branch ? inFirstTrip(branch->getCondition(), loop) : nullptr;
    if (!condition) return nullptr;
    IRBuilder<> builder(loop.getLoopPreheader()->getTerminator());
    return builder.CreateLogicalAnd(isReached,
                                    loop.contains(branch->getSuccessor(0)) ? condition : builder.CreateNot(condition));
}

/// Has a hoisted load read zeros unless the first trip would have reached it.
void guard(LoadInst &load, Value *isReached) {
    Module &module = *load.getModule();
    auto *zeros = new GlobalVariable(module, load.getType(), true, GlobalValue::PrivateLinkage,
                                     Constant::getNullValue(load.getType()), "fastracer.zeros");
    zeros->setAlignment(load.getAlign());
    load.setOperand(0, IRBuilder<>(&load).CreateSelect(isReached, load.getPointerOperand(), zeros));
    load.dropUnknownNonDebugMetadata();
}

/// A load after a bounds check goes too, since later bounds depend on it.
void hoistLoads(Loop &loop, const CallInst *mark, const DominatorTree &dominators, AAResults &aliases) {
    SmallVector<Instruction *> writers = writersIn(loop, mark);
    if (writers.size() > mostWriters) return;
    SmallVector<BasicBlock *> ahead;
    loop.getExitingBlocks(ahead);
    Value *always = ConstantInt::getTrue(loop.getHeader()->getContext()), *isReached = always;
    for (BasicBlock *block : wayTo(loop.getLoopLatch(), loop, dominators)) {
        if (!all_of(ahead, [&](BasicBlock *exit) { return dominators.dominates(block, exit); })) return;
        SmallVector<LoadInst *> hoisted = hoistLoadsOf(loop, block, [&](LoadInst &load) {
            return load.getPointerAddressSpace() == 0 && none_of(writers, [&](Instruction *writer) {
                       return isModSet(aliases.getModRefInfo(writer, MemoryLocation::get(&load)));
                   });
        });
        if (isReached != always)
            for (LoadInst *load : hoisted) guard(*load, isReached);
        if (!is_contained(ahead, block)) continue;
        ahead.erase(find(ahead, block));
        if (!(isReached = passesExit(block, isReached, loop))) return;
    }
}

/// Where a program has passed the address of `errno` around, this is all that tells.
bool mayBeErrno(LoadInst &load) {
    Value *address = load.getPointerOperand();
    return load.getType()->isIntegerTy() && load.getType()->getIntegerBitWidth() <= 32 &&
           !isa<GetElementPtrInst, AllocaInst, GlobalVariable>(address);
}

bool callsMathematics(Loop &loop) {
    auto setsErrno = [](Instruction &instruction) {
        auto *call = dyn_cast<CallBase>(&instruction);
        return call && call->mayWriteToMemory() && onlySetsErrno(*call);
    };
    return any_of(loop.blocks(), [&](BasicBlock *block) { return any_of(*block, setsErrno); });
}

} // namespace

SmallVector<Instruction *> writersIn(Loop &loop, const CallInst *mark) {
    SmallVector<Instruction *> writers;
    for (BasicBlock *block : loop.blocks())
        for (Instruction &instruction : *block) {
            auto *call = dyn_cast<CallBase>(&instruction);
            bool isHarmless = call && (call == mark || call->onlyAccessesInaccessibleMemory() || onlySetsErrno(*call));
            if (instruction.mayWriteToMemory() && !isHarmless) writers.push_back(&instruction);
        }
    return writers;
}

SmallVector<BasicBlock *> wayTo(BasicBlock *block, Loop &loop, const DominatorTree &dominators) {
    SmallVector<BasicBlock *> blocks;
    for (auto *node = dominators.getNode(block); loop.contains(node->getBlock()); node = node->getIDom())
        blocks.push_back(node->getBlock());
    std::reverse(blocks.begin(), blocks.end());
    return blocks;
}

SmallVector<LoadInst *> hoistLoadsOf(Loop &loop, ArrayRef<BasicBlock *> blocks,
                                     function_ref<bool(LoadInst &)> mayMove) {
    SmallVector<LoadInst *> hoisted;
    for (BasicBlock *block : blocks) {
        SmallVector<LoadInst *> loads;
        for (Instruction &instruction : *block)
            if (auto *load = dyn_cast<LoadInst>(&instruction)) loads.push_back(load);
        for (LoadInst *load : loads) {
            bool moved;
            if (!loop.makeLoopInvariant(load->getPointerOperand(), moved) || !mayMove(*load)) continue;
            if (mayBeErrno(*load) && callsMathematics(loop)) continue;
            BasicBlock &before = *loop.getLoopPreheader();
            load->moveBefore(before, before.getTerminator()->getIterator());
            hoisted.push_back(load);
        }
    }
    return hoisted;
}

void hoistLoads(const Barriers &barriers, LoopAnalyses analyses, AAResults &aliases) {
    auto outermostFirst = analyses.loops.getLoopsInPreorder();
    for (Loop *loop : reverse(outermostFirst)) {
        CallInst *mark = onlyMark(*loop, barriers, analyses);
        if (mark || (loop->isLoopSimplifyForm() && !barriers.anyIn(*loop)))
            hoistLoads(*loop, mark, analyses.dominators, aliases);
    }
}

} // namespace fastracer
