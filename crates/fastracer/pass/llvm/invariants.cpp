#include "invariants.h"

#include "marked.h"

namespace fastracer {
namespace {

/// Each load is compared with each store. This keeps that quick in huge loops.
constexpr size_t mostWriters = 256;

void hoistLoads(Loop &loop, const CallInst *mark, const DominatorTree &dominators, AAResults &aliases) {
    SmallVector<Instruction *> writers = writersIn(loop, mark);
    if (writers.size() > mostWriters) return;
    // These blocks run in the first iteration, so their loads cannot fault before the loop either.
    BasicBlock *last = loop.getLoopLatch();
    SmallVector<BasicBlock *> exiting;
    loop.getExitingBlocks(exiting);
    for (BasicBlock *exit : exiting) last = dominators.findNearestCommonDominator(last, exit);
    hoistLoadsOf(loop, wayTo(last, loop, dominators), [&](LoadInst &load) {
        return none_of(writers, [&](Instruction *writer) {
            return isModSet(aliases.getModRefInfo(writer, MemoryLocation::get(&load)));
        });
    });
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

void hoistLoadsOf(Loop &loop, ArrayRef<BasicBlock *> blocks, function_ref<bool(LoadInst &)> mayMove) {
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
        }
    }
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
