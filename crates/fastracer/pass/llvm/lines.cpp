#include "lines.h"

#include <llvm/IR/DebugInfoMetadata.h>
#include <llvm/IR/InstIterator.h>

namespace fastracer {
namespace {

bool hasLine(const Instruction &instruction) {
    return instruction.getDebugLoc() && instruction.getDebugLoc().getLine() != 0;
}

} // namespace

void LineKeeper::refresh(Function &function) {
    if (noted == &function) restore(function);
    noted = &function;
    notes.clear();
    for (Instruction &access : instructions(function))
        if (Value *address = getLoadStorePointerOperand(&access); address && hasLine(access))
            notes.push_back({&access, address, access.getOpcode(), access.getDebugLoc()});
}

void LineKeeper::restore(Function &function) const {
    // An access that was replaced, as when a loop keeps a variable in a register, is known by its address.
    DenseMap<std::pair<Value *, unsigned>, DebugLoc> replaced;
    for (const Note &note : notes) {
        auto *access = cast_or_null<Instruction>(note.access);
        if (!access)
            replaced.try_emplace({note.address, note.opcode}, note.location);
        else if (!hasLine(*access))
            access->setDebugLoc(note.location);
    }
    for (Instruction &access : instructions(function))
        if (Value *address = getLoadStorePointerOperand(&access); address && !hasLine(access))
            if (DebugLoc location = replaced.lookup({address, access.getOpcode()})) access.setDebugLoc(location);
}

DebugLoc lineOf(const Instruction &access) {
    if (hasLine(access)) return access.getDebugLoc();
    for (const User *user : access.users())
        if (hasLine(*cast<Instruction>(user))) return cast<Instruction>(user)->getDebugLoc();
    for (const Value *operand : access.operands())
        if (auto *source = dyn_cast<Instruction>(operand); source && hasLine(*source)) return source->getDebugLoc();
    return access.getDebugLoc();
}

bool isSameLine(const DebugLoc &first, const DebugLoc &second) {
    const DILocation *left = first.get(), *right = second.get();
    for (; left && right && left != right; left = left->getInlinedAt(), right = right->getInlinedAt())
        if (left->getLine() != right->getLine() || left->getFile() != right->getFile()) return false;
    return left == right;
}

} // namespace fastracer
