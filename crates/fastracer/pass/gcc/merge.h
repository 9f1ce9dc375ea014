// Joins the checks of one source line that touch the same or neighbouring bytes.
#pragma once

#include "gcc.h"

namespace fastracer {

void mergeChecks(function *body);

} // namespace fastracer
