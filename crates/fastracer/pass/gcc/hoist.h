// Replaces a check in a loop without barriers by one before the loop, when the bytes that it will
// touch are known exactly on entry.
#pragma once

#include "check.h"

namespace fastracer {

/// Whether each whole iteration passes `block` exactly once.
bool runsInEveryIteration(basic_block block, class loop *loop);

/// How the address of `check` moves, if it does so evenly and every whole iteration makes the check.
std::optional<affine_iv> motionOf(const Check &check, class loop *loop);

/// How often a block that every whole iteration passes runs, or null if that is unknown on entry.
tree tripsOf(basic_block block, class loop *loop);

/// Moves before the loop the loads and arithmetic that each iteration repeats, but not their checks.
/// gcc's own pass for this is off, since it also moves loads that the program might not make. The
/// loop's only barrier, if any, is `mark`.
void hoistInvariants(class loop *loop, gimple *mark);

void hoistChecks(function *body);

} // namespace fastracer
