#include "lines.h"

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/IR/DebugInfoMetadata.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/ValueHandle.h>

namespace fastracer {
namespace {

bool hasLine(const Instruction &instruction) {
    return instruction.getDebugLoc() && instruction.getDebugLoc().getLine() != 0;
}

/// The lines of the accesses that one pass is about to work on.
class Notes {
public:
    void take(BasicBlock &block) {
        function = block.getParent();
        if (!function->hasFnAttribute(Attribute::SanitizeThread)) return;
        for (Instruction &access : block)
            if (Value *address = getLoadStorePointerOperand(&access); address && hasLine(access))
                notes.push_back({&access, address, access.getOpcode(), access.getDebugLoc()});
    }

    void restore() {
        // An access that was replaced, as when a loop keeps a variable in a register, is known by its address.
        DenseMap<std::pair<Value *, unsigned>, DebugLoc> replaced;
        for (const Note &note : std::exchange(notes, {})) {
            auto *access = cast_or_null<Instruction>(note.access);
            if (!access)
                replaced.try_emplace({note.address, note.opcode}, note.location);
            else if (!hasLine(*access))
                access->setDebugLoc(note.location);
        }
        if (replaced.empty()) return;
        for (Instruction &access : instructions(*function))
            if (Value *address = getLoadStorePointerOperand(&access); address && !hasLine(access))
                if (DebugLoc location = replaced.lookup({address, access.getOpcode()})) access.setDebugLoc(location);
    }

private:
    struct Note {
        WeakVH access;
        WeakTrackingVH address;
        unsigned opcode;
        DebugLoc location;
    };

    Function *function = nullptr;
    std::vector<Note> notes;
};

bool erasesLines(StringRef pass) {
    return pass == "LICMPass" || pass == "GVNPass" || pass == "InstCombinePass" || pass == "SimplifyCFGPass" ||
           pass == "MergedLoadStoreMotionPass";
}

} // namespace

void keepLines(PassInstrumentationCallbacks &callbacks) {
    auto notes = std::make_shared<Notes>();
    callbacks.registerBeforeNonSkippedPassCallback([notes](StringRef pass, Any unit) {
        if (!erasesLines(pass)) return;
        if (auto *loop = any_cast<const Loop *>(&unit))
            for (BasicBlock *block : (*loop)->blocks()) notes->take(*block);
        else if (auto *function = any_cast<const Function *>(&unit))
            for (BasicBlock &block : const_cast<Function &>(**function)) notes->take(block);
    });
    callbacks.registerAfterPassCallback([notes](StringRef pass, auto &&...) {
        if (erasesLines(pass)) notes->restore();
    });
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
