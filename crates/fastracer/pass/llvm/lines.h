// The source lines of accesses. The optimiser erases the line of an access that it hoists or
// merges, so that a debugger does not jump about; a race report needs it.
#pragma once

#include <llvm/IR/Instructions.h>
#include <llvm/IR/PassInstrumentation.h>

namespace fastracer {
using namespace llvm;

/// Has the lines given back after each pass that is known to erase them.
void keepLines(PassInstrumentationCallbacks &callbacks);

/// The line of `access`, or failing that the line of the closest related instruction.
DebugLoc lineOf(const Instruction &access);

/// One of the branches whose accesses the optimiser has merged.
struct Branch {
    DebugLoc line;
    Value *wasTaken;
};

/// The branches that `access` stands for, if it has lost their lines and its address still has them.
SmallVector<Branch> branchesMergedIn(Instruction &access);

/// Whether two locations are the same line, reached through the same inlined calls.
bool isSameLine(const DebugLoc &first, const DebugLoc &second);

} // namespace fastracer
