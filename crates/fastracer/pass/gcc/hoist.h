// Replaces a check in a loop without barriers by one before the loop, when the bytes that it will
// touch are known exactly on entry.
#pragma once

#include "check.h"

namespace fastracer {

/// How often a block that every whole iteration passes runs, or null if that is unknown on entry.
tree tripsOf(basic_block block, class loop *loop);

void hoistChecks(function *body);

} // namespace fastracer
