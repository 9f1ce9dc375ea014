// The convex hull of points in a disc, by Quickhull with parallel filters.
// The race: the blocks of a filter update the farthest point directly.
#include "bench.h"
#include "blocks.hpp"
#include "plane.hpp"

#include <tbb/parallel_invoke.h>

#include <cmath>

using Points = std::vector<Point>;

struct Farthest {
    int64_t height = 0;
    Point point;
};

// Appends the hull's corners strictly between `from` and `to`, clockwise.
static void add_corners(const Points &points, Point from, Point to, bool racy, Points &hull) {
    const int count = points.size(), blocks = 1 + count / 32768;
    std::vector<Points> kept(blocks);
    std::vector<Farthest> farthest(blocks);
    for_blocks(count, blocks, [&](int block, int begin, int end) {
        Farthest best;
        Points above;
        for (int i = begin; i < end; i++) {
            int64_t height = turn(from, to, points[i]);
            if (height > 0) above.push_back(points[i]);
            if (height > best.height) best = {height, points[i]};
        }
        kept[block] = std::move(above);
        Farthest &result = farthest[racy ? 0 : block];
        if (best.height > result.height) result = best;
    });

    Points outside;
    Farthest apex;
    for (int block = 0; block < blocks; block++) {
        outside.insert(outside.end(), kept[block].begin(), kept[block].end());
        if (farthest[block].height > apex.height) apex = farthest[block];
    }
    if (outside.empty()) return;
    kept.clear();

    Points after;
    tbb::parallel_invoke([&] { add_corners(outside, from, apex.point, racy, hull); },
                         [&] { add_corners(outside, apex.point, to, racy, after); });
    hull.push_back(apex.point);
    hull.insert(hull.end(), after.begin(), after.end());
}

// The corners are input points, so they are the hull if no point is outside an edge.
static bool encloses(const Points &hull, const Points &points) {
    auto edge_end = [&](size_t corner) { return hull[(corner + 1) % hull.size()]; };
    double inner_radius = INFINITY;
    for (size_t i = 0; i < hull.size(); i++)
        inner_radius = std::min(inner_radius, turn(edge_end(i), hull[i], {}) / std::sqrt(distance2(hull[i], edge_end(i))));
    return inner_radius > 0 && holds_for_all(points.size(), [&](int i) {
        if (distance2(points[i], {}) < inner_radius * inner_radius) return true;
        for (size_t corner = 0; corner < hull.size(); corner++)
            if (turn(hull[corner], edge_end(corner), points[i]) > 0) return false;
        return true;
    });
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    constexpr int radius = 1 << 26;
    Points points = tabulate<Point>(bench_pick(options, 300'000, 1'500'000, 15'000'000), [](int i) {
        for (uint64_t bits = bench_hash(i);; bits = bench_hash(bits)) {
            Point point{int32_t(bits % (2 * radius)) - radius, int32_t((bits >> 32) % (2 * radius)) - radius};
            if (distance2(point, {}) < int64_t(radius) * radius) return point;
        }
    });

    auto [west, east] = std::minmax_element(points.begin(), points.end(),
                                            [](Point a, Point b) { return a.x != b.x ? a.x < b.x : a.y < b.y; });
    Points hull{*west}, lower{*east};
    tbb::parallel_invoke([&, to = *east] { add_corners(points, hull[0], to, options.racy, hull); },
                         [&, to = *west] { add_corners(points, lower[0], to, options.racy, lower); });
    hull.insert(hull.end(), lower.begin(), lower.end());
    return bench_verdict(options, encloses(hull, points));
}
