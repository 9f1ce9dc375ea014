// The calls to access hooks that -fsanitize=thread has made, and the ones that replace them.
#pragma once

#include "code.h"

namespace fastracer {

/// A check of `size` bytes from `address` on.
struct Check {
    bool isWrite;
    tree address, size;
    location_t location;
    gimple *call = nullptr;

    static std::optional<Check> of(gimple *statement);

    /// Appends the call to `code`. `address` and `size` may be any expressions.
    gimple *emit(gimple_seq *code) const;
    /// The same for `count` pieces that are `stride` bytes apart. `manner` ends the hook's name.
    void emitPieces(gimple_seq *code, const std::string &manner, tree stride, tree count) const;
    bool hasFixedSize() const { return tree_fits_shwi_p(size); }
};

std::vector<Check> checksIn(basic_block block);
bool isHook(gimple *statement);

} // namespace fastracer
