// Gives a check to every plain access that could race. Atomics are left to the stock pass.
#pragma once

#include <llvm/Analysis/TargetLibraryInfo.h>

namespace fastracer {

void checkAccesses(llvm::Function &function, const llvm::TargetLibraryInfo &library);

} // namespace fastracer
