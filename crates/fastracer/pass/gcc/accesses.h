// Makes up for what the stock instrumentation leaves out.
#pragma once

#include "gcc.h"

namespace fastracer {

/// Checks volatile locals and the structures that calls take or return by value, and gives a line to
/// checks without one.
void completeChecks(function *body);

} // namespace fastracer
