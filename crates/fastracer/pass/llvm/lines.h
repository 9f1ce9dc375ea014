// The source lines of accesses. The optimiser erases the line of an access that it hoists or
// merges, so that a debugger does not jump about; a race report needs it.
#pragma once

#include <llvm/IR/Instructions.h>
#include <llvm/IR/ValueHandle.h>

#include <vector>

namespace fastracer {
using namespace llvm;

/// Remembers the lines of one function's accesses while it is being simplified.
class LineKeeper {
public:
    /// Gives back the lines that were lost since the last call, and notes the present ones.
    void refresh(Function &function);

private:
    struct Note {
        WeakVH access;
        WeakTrackingVH address;
        unsigned opcode;
        DebugLoc location;
    };

    void restore(Function &function) const;

    WeakVH noted;
    std::vector<Note> notes;
};

/// The line of `access`, or failing that the line of the closest related instruction.
DebugLoc lineOf(const Instruction &access);

/// Whether two locations are the same line, reached through the same inlined calls.
bool isSameLine(const DebugLoc &first, const DebugLoc &second);

} // namespace fastracer
