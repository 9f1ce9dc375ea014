// The calls that start an iteration of a parallel loop. Both plugins batch the loops around them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace fastracer {

/// A shorter loop is not worth asking the runtime about.
constexpr uint64_t fewestBatchedTrips = 8;

enum class Mark {
    None,
    /// Some of these calls start no iteration, so the runtime must count them all.
    Counted,
    /// Each starts an iteration, or else none does.
    Skippable,
};

/// `constant(index)` gives that argument of the call, if it is a constant.
template <typename Constant> Mark markOf(std::string_view callee, Constant constant) {
    if (callee == "__fastracer_frame_iteration") return Mark::Skippable;
    constexpr std::string_view prefix = "__fastracer_omp_";
    if (callee.substr(0, prefix.size()) != prefix) return Mark::None;
    std::string_view construct = callee.substr(prefix.size());
    auto hasNoChunkSize = [&] { return constant(2) == 0u; };
    // With a `safelen`, only iterations that are close together are parallel.
    if (construct == "simd") return hasNoChunkSize() ? Mark::Skippable : Mark::None;
    for (std::string_view loop : {"static", "dynamic", "distribute", "loop", "taskloop"}) {
        if (construct != loop) continue;
        constexpr uint64_t repeats = 2;
        return hasNoChunkSize() && !(constant(1).value_or(repeats) & repeats) ? Mark::Skippable : Mark::Counted;
    }
    return Mark::None;
}

} // namespace fastracer
