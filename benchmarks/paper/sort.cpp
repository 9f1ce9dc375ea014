// Merge sort of integers, with a parallel merge.
// The race: both halves of a merge write the key at which it was cut.
#include "bench.h"
#include "blocks.hpp"

#include <tbb/parallel_invoke.h>

#include <numeric>

using Key = uint32_t;

struct Run {
    const Key *begin, *end;
    size_t size() const { return end - begin; }
};

struct Sorter {
    size_t serial_size;
    bool racy;

    void merge(Run a, Run b, Key *out) const {
        if (a.size() + b.size() <= serial_size) {
            std::merge(a.begin, a.end, b.begin, b.end, out);
            return;
        }
        if (a.size() < b.size()) std::swap(a, b);
        const Key *a_cut = a.begin + a.size() / 2, *b_cut = std::lower_bound(b.begin, b.end, *a_cut);
        Key *out_cut = out + (a_cut - a.begin) + (b_cut - b.begin);
        auto lower = [&] {
            merge({a.begin, a_cut}, {b.begin, b_cut}, out);
            if (racy) *out_cut = *a_cut;
        };
        tbb::parallel_invoke(lower, [&] { merge({a_cut, a.end}, {b_cut, b.end}, out_cut); });
    }

    // Leaves the sorted keys in `keys`, or else in `spare`.
    void sort(Key *keys, Key *spare, size_t count, bool in_place) const {
        if (count <= serial_size) {
            std::sort(keys, keys + count);
            if (!in_place) std::copy_n(keys, count, spare);
            return;
        }
        size_t half = count / 2;
        tbb::parallel_invoke([&] { sort(keys, spare, half, !in_place); },
                             [&] { sort(keys + half, spare + half, count - half, !in_place); });
        const Key *from = in_place ? spare : keys;
        merge({from, from + half}, {from + half, from + count}, in_place ? keys : spare);
    }
};

static uint64_t fingerprint(const std::vector<Key> &keys) {
    return std::accumulate(keys.begin(), keys.end(), uint64_t(0), [](uint64_t sum, Key key) { return sum + bench_hash(key); });
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const size_t n = bench_pick(options, 400'000, 2'000'000, 20'000'000);
    std::vector<Key> keys = tabulate<Key>(n, bench_hash), spare(n);
    const uint64_t before = fingerprint(keys);
    Sorter{n / 48, options.racy}.sort(keys.data(), spare.data(), n, true);
    return bench_verdict(options, std::is_sorted(keys.begin(), keys.end()) && fingerprint(keys) == before);
}
