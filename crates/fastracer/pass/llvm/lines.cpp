#include "lines.h"

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/IR/DebugInfoMetadata.h>
#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/ValueHandle.h>

namespace fastracer {
namespace {

bool hasLine(const Instruction &instruction) {
    return instruction.getDebugLoc() && instruction.getDebugLoc().getLine() != 0;
}

/// The lines of stores that are gone, by block and address.
using RemovedStores = DenseMap<std::pair<Value *, Value *>, DebugLoc>;

/// If `block` starts with a store that stands for one in each branch before it, puts those back:
/// no one line is right for it.
bool splitMergedStore(BasicBlock &block, const RemovedStores &removed) {
    auto body = make_range(block.getFirstInsertionPt(), block.end());
    auto first = find_if(body, [](Instruction &it) { return it.mayReadOrWriteMemory() || it.mayHaveSideEffects(); });
    auto *store = first == block.end() ? nullptr : dyn_cast<StoreInst>(&*first);
    if (!store || hasLine(*store) || !block.hasNPredecessors(2)) return false;
    auto isComputedHere = [&](Value *value) {
        return isa<Instruction>(value) && !isa<PHINode>(value) && cast<Instruction>(value)->getParent() == &block;
    };
    auto lineIn = [&](BasicBlock *branch) { return removed.lookup({branch, store->getPointerOperand()}); };
    if (any_of(store->operands(), isComputedHere) || !all_of(predecessors(&block), lineIn)) return false;
    for (BasicBlock *branch : predecessors(&block)) {
        Instruction *copy = store->clone();
        for (Use &operand : copy->operands()) operand.set(operand->DoPHITranslation(&block, branch));
        copy->insertInto(branch, branch->getTerminator()->getIterator());
        copy->setDebugLoc(lineIn(branch));
    }
    store->eraseFromParent();
    return true;
}

/// The lines of the accesses that one pass is about to work on.
class Notes {
public:
    void take(BasicBlock &block) {
        function = block.getParent();
        if (!function->hasFnAttribute(Attribute::SanitizeThread)) return;
        for (Instruction &access : block)
            if (Value *address = getLoadStorePointerOperand(&access); address && hasLine(access))
                notes.push_back({&access, &block, address, access.getOpcode(), access.getDebugLoc()});
    }

    /// `mayAddStores` is false after a pass whose analyses of memory live on.
    void restore(bool mayAddStores) {
        // An access that was replaced, as when a loop keeps a variable in a register, is known by its address.
        DenseMap<std::pair<Value *, unsigned>, DebugLoc> replaced;
        RemovedStores removed;
        for (const Note &note : std::exchange(notes, {})) {
            if (auto *access = cast_or_null<Instruction>(note.access)) {
                if (!hasLine(*access)) access->setDebugLoc(note.location);
                continue;
            }
            replaced.try_emplace({note.address, note.opcode}, note.location);
            if (note.opcode == Instruction::Store) removed[{note.block, note.address}] = note.location;
        }
        if (replaced.empty()) return;
        if (mayAddStores)
            for (BasicBlock &block : *function)
                while (splitMergedStore(block, removed)) {}
        for (Instruction &access : instructions(*function))
            if (Value *address = getLoadStorePointerOperand(&access); address && !hasLine(access))
                if (DebugLoc location = replaced.lookup({address, access.getOpcode()})) access.setDebugLoc(location);
    }

private:
    struct Note {
        WeakVH access, block;
        WeakTrackingVH address;
        unsigned opcode;
        DebugLoc location;
    };

    Function *function = nullptr;
    std::vector<Note> notes;
};

/// The phi of `block` from which instructions with no line compute `value`, if any.
PHINode *phiBehind(Value *value, const BasicBlock *block) {
    auto *instruction = dyn_cast_or_null<Instruction>(value);
    if (!instruction || instruction->getParent() != block) return nullptr;
    if (auto *phi = dyn_cast<PHINode>(instruction)) return phi;
    if (hasLine(*instruction) || !isa<GetElementPtrInst, CastInst>(instruction)) return nullptr;
    for (Value *operand : instruction->operands())
        if (PHINode *phi = phiBehind(operand, block)) return phi;
    return nullptr;
}

bool erasesLines(StringRef pass) {
    return pass == "LICMPass" || pass == "GVNPass" || pass == "InstCombinePass" || pass == "SimplifyCFGPass" ||
           pass == "MergedLoadStoreMotionPass";
}

} // namespace

void keepLines(PassInstrumentationCallbacks &callbacks) {
    // It moves a load into the callers, and gives it the line of the call.
    callbacks.registerShouldRunOptionalPassCallback(
        [](StringRef pass, Any) { return pass != "ArgumentPromotionPass"; });
    auto notes = std::make_shared<Notes>();
    callbacks.registerBeforeNonSkippedPassCallback([notes](StringRef pass, Any unit) {
        if (!erasesLines(pass)) return;
        if (auto *loop = any_cast<const Loop *>(&unit))
            for (BasicBlock *block : (*loop)->blocks()) notes->take(*block);
        else if (auto *function = any_cast<const Function *>(&unit))
            for (BasicBlock &block : const_cast<Function &>(**function)) notes->take(block);
    });
    callbacks.registerAfterPassCallback([notes](StringRef pass, auto &&...) {
        if (erasesLines(pass)) notes->restore(pass == "InstCombinePass" || pass == "MergedLoadStoreMotionPass");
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

SmallVector<Branch> branchesMergedIn(Instruction &access) {
    PHINode *address = hasLine(access) ? nullptr : phiBehind(getLoadStorePointerOperand(&access), access.getParent());
    if (!address) return {};
    SmallVector<Branch> branches;
    for (auto [value, block] : zip(address->incoming_values(), address->blocks())) {
        auto *source = dyn_cast<Instruction>(value);
        if (!source || source->getParent() != block || !hasLine(*source)) return {};
        branches.push_back({source->getDebugLoc(), nullptr});
    }
    IRBuilder<> builder(address);
    for (auto [branch, own] : zip(branches, address->blocks())) {
        PHINode *wasTaken = builder.CreatePHI(builder.getInt1Ty(), branches.size());
        for (BasicBlock *block : address->blocks()) wasTaken->addIncoming(builder.getInt1(block == own), block);
        branch.wasTaken = wasTaken;
    }
    return branches;
}

bool isSameLine(const DebugLoc &first, const DebugLoc &second) {
    const DILocation *left = first.get(), *right = second.get();
    for (; left && right && left != right; left = left->getInlinedAt(), right = right->getInlinedAt())
        if (left->getLine() != right->getLine() || left->getFile() != right->getFile()) return false;
    return left == right;
}

} // namespace fastracer
