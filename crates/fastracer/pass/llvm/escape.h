// Finds memory that no other task can reach.
#pragma once

#include <llvm/ADT/DenseMap.h>
#include <llvm/Analysis/TargetLibraryInfo.h>

namespace fastracer {
using namespace llvm;

class Escapes {
public:
    Escapes(const Function &function, const TargetLibraryInfo &library);

    /// Whether `address` lies in a local or a new heap block that only this call can name.
    bool isPrivate(const Value *address);

private:
    bool escapes(const Value *object) const;

    const TargetLibraryInfo &library;
    /// Its iterations are tasks that share the arrays of this call.
    bool hasSimdLoop = false;
    DenseMap<const Value *, bool> privateObjects;
};

} // namespace fastracer
