// Makes up for what the stock instrumentation leaves out.
#pragma once

#include "gcc.h"

namespace fastracer {

/// Checks volatile locals and the structures that calls take or return by value, and gives a line to
/// checks without one.
void completeChecks(function *body);

/// Keeps `memcpy` and its like from being expanded inline, where the runtime would not see them.
/// gfortran assigns strings and whole arrays by these.
void keepMemoryCalls(function *body);

} // namespace fastracer
