#include "barriers.h"

#include "check.h"

#include <llvm/Analysis/TargetLibraryInfo.h>
#include <llvm/IR/IntrinsicInst.h>
#include <llvm/IR/Module.h>

namespace fastracer {
namespace {

/// Mathematics, which at most sets `errno`, and searches and comparisons of strings.
bool isQuietLibraryFunction(Function &function, const TargetLibraryInfo &library) {
    LibFunc known;
    return isMathematics(function) ||
           (library.getLibFunc(function, known) && function.doesNotThrow() && function.onlyReadsMemory());
}

} // namespace

Barriers::Barriers(Module &module, FunctionAnalysisManager &analyses) {
    auto definition = find_if(module, [](Function &function) { return !function.isDeclaration(); });
    if (definition == module.end()) return;
    const TargetLibraryInfo &library = analyses.getResult<TargetLibraryAnalysis>(*definition);

    // Starts from "every definition is quiet", so that recursion alone does not count as a barrier.
    SmallVector<const Function *> pending;
    for (Function &function : module) {
        if (function.isDeclaration() ? !isQuietLibraryFunction(function, library) : function.isInterposable()) continue;
        quiet.insert(&function);
        pending.push_back(&function);
    }
    while (!pending.empty()) {
        const Function *function = pending.pop_back_val();
        if (!quiet.contains(function) || none_of(*function, [&](auto &block) { return anyIn(block); })) continue;
        quiet.erase(function);
        for (const User *user : function->users())
            if (auto *call = dyn_cast<CallBase>(user)) pending.push_back(call->getFunction());
    }
}

bool Barriers::isBarrier(const Instruction &instruction) const {
    if (instruction.isAtomic() || instruction.isVolatile()) return true;
    auto *call = dyn_cast<CallBase>(&instruction);
    if (!call || isHook(*call)) return false;
    if (isa<IntrinsicInst>(call))
        return call->mayThrow() || call->doesNotReturn() || call->getIntrinsicID() == Intrinsic::stackrestore;
    return !quiet.contains(call->getCalledFunction());
}

bool Barriers::anyIn(const BasicBlock &block) const {
    return any_of(block, [&](const Instruction &instruction) { return isBarrier(instruction); });
}

bool Barriers::anyIn(const Loop &loop) const {
    return any_of(loop.blocks(), [&](const BasicBlock *block) { return anyIn(*block); });
}

} // namespace fastracer
