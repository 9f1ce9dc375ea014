// Between two barriers a task's clock and locks stay the same and it frees nothing, so a check has
// the same outcome anywhere in between. Every rewriting of checks rests on this.
#pragma once

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/IR/PassManager.h>

namespace fastracer {
using namespace llvm;

class Barriers {
public:
    Barriers(Module &module, FunctionAnalysisManager &analyses);

    /// Whether `instruction` may synchronise, free memory, wait for another thread or not return.
    bool isBarrier(const Instruction &instruction) const;
    bool anyIn(const BasicBlock &block) const;
    bool anyIn(const Loop &loop) const;

private:
    /// The functions with no barrier in them, or in what they call.
    SmallPtrSet<const Function *, 32> quiet;
};

} // namespace fastracer
