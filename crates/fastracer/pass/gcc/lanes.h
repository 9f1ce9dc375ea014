// The x86 intrinsics that touch only the lanes that a mask enables. The stock pass ignores them.
#pragma once

#include "gcc.h"

namespace fastracer {

/// Checks each enabled lane, if `call` is such an intrinsic.
void checkLanes(gimple *call);

} // namespace fastracer
