// The calls to access hooks that -fsanitize=thread has made, and the ones that replace them.
#pragma once

#include "gcc.h"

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
    /// The same for `count` pieces that are `stride` bytes apart.
    void emitStrided(gimple_seq *code, tree stride, tree count) const;
    void erase() const;
    bool hasFixedSize() const { return tree_fits_shwi_p(size); }
};

std::vector<Check> checksIn(basic_block block);
bool isHook(gimple *statement);

/// Appends the computation of `expression` to `code`, and returns its result.
tree compute(gimple_seq *code, tree expression);
void insertBefore(gimple *position, gimple_seq code);

/// Keeps our declarations from gcc's garbage collector.
extern const ggc_root_tab roots[];

} // namespace fastracer
