#include "escape.h"

#include "check.h"

#include <llvm/Analysis/MemoryBuiltins.h>
#include <llvm/Analysis/ValueTracking.h>

namespace fastracer {

Escapes::Escapes(const Function &function, const TargetLibraryInfo &library) : library(library) {
    if (const Function *mark = function.getParent()->getFunction("__fastracer_omp_simd"))
        hasSimdLoop = any_of(mark->users(), [&](const User *user) {
            auto *call = dyn_cast<CallBase>(user);
            return call && call->getFunction() == &function;
        });
}

bool Escapes::isPrivate(const Value *address) {
    SmallVector<const Value *> objects;
    getUnderlyingObjects(address, objects);
    return all_of(objects, [&](const Value *object) {
        auto *argument = dyn_cast<Argument>(object);
        // Only the library's own allocators count: a pool of the user's may hand out shared memory.
        auto *call = dyn_cast<CallBase>(object);
        LibFunc known;
        bool isNew = call && library.getLibFunc(*call, known) && isAllocLikeFn(call, &library);
        if (!isa<AllocaInst>(object) && !isNew && !(argument && argument->hasByValAttr())) return false;
        auto *local = dyn_cast<AllocaInst>(object);
        bool isArray = isNew || (local && (local->isArrayAllocation() || local->getAllocatedType()->isArrayTy()));
        if (hasSimdLoop && isArray) return false;
        auto [entry, isFirst] = privateObjects.try_emplace(object);
        if (isFirst) entry->second = !escapes(object);
        return entry->second;
    });
}

// A callee that does not capture a pointer may lend it to tasks, but they end before it returns.
bool Escapes::escapes(const Value *object) const {
    SmallPtrSet<const Value *, 16> seen{object};
    SmallVector<const Value *> pending{object};
    while (!pending.empty()) {
        for (const Use &use : pending.pop_back_val()->uses()) {
            const User *user = use.getUser();
            if (isa<GetElementPtrInst, PHINode, SelectInst>(user)) {
                if (seen.insert(user).second) pending.push_back(user);
            } else if (isa<StoreInst>(user)) {
                if (use.getOperandNo() != StoreInst::getPointerOperandIndex()) return true;
            } else if (auto *call = dyn_cast<CallBase>(user)) {
                bool isLent = call->isDataOperand(&use) && call->doesNotCapture(call->getDataOperandNo(&use));
                if (!isLent && !isHook(*call) && getFreedOperand(call, &library) != use.get()) return true;
            } else if (!isa<LoadInst, ICmpInst>(user)) {
                return true;
            }
        }
    }
    return false;
}

} // namespace fastracer
