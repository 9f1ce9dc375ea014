// The calls to access hooks that -fsanitize=thread has made, and the ones that replace them.
#pragma once

#include "code.h"

namespace fastracer {

/// A check of `size` bytes from `address` on.
struct Check {
    bool isWrite;
    tree address, size;
    /// The size of the program's own access, for reports.
    unsigned HOST_WIDE_INT unit;
    location_t location;
    gimple *call = nullptr;

    static std::optional<Check> of(gimple *statement);

    /// Appends the call to `code`. `address` and `size` may be any expressions.
    gimple *emit(gimple_seq *code) const;
    /// The same for `count` pieces that are `stride` bytes apart.
    void emitStrided(gimple_seq *code, tree stride, tree count) const;
    /// The same access at other bytes.
    Check over(tree address, tree size) const { return {isWrite, address, size, unit, location}; }
    bool hasFixedSize() const { return tree_fits_shwi_p(size); }
};

std::vector<Check> checksIn(basic_block block);
bool isHook(gimple *statement);

} // namespace fastracer
