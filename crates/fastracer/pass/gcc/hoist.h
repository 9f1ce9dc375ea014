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

void hoistChecks(function *body);

} // namespace fastracer
