// Checks many iterations of a parallel loop at once.
//
// Adapters start each iteration with a call, its *mark*. The optimiser cannot see through that, so
// each access is still in its own iteration. Where the mark is the loop's only barrier and all checks
// move evenly, the loop gets a copy with neither, which can be vectorised. After the first few trips
// the runtime works out whether two iterations can touch the same byte. If not, the current
// iteration takes over the checks of all later ones, as ranges, and the copy runs the rest.
#pragma once

#include "barriers.h"

#include <llvm/IR/PassManager.h>

namespace fastracer {

/// Call this once inner loops are done. It invalidates the analyses that it outdates.
void batchLoops(Function &function, const Barriers &barriers, FunctionAnalysisManager &manager);

/// Tells the optimiser that OpenMP's runtime keeps no pointer to a loop's bounds, so that they are
/// not read again in each iteration.
void freeLoopBounds(Module &module);

} // namespace fastracer
