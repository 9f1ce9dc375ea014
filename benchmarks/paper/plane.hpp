// Points with integer coordinates below 2^28, for which these predicates are exact.
#pragma once

#include <cstdint>

struct Point {
    int32_t x = 0, y = 0;
};

// Positive if `c` lies left of the line from `a` to `b`: twice the triangle's area.
inline int64_t turn(Point a, Point b, Point c) {
    return int64_t(b.x - a.x) * (c.y - a.y) - int64_t(b.y - a.y) * (c.x - a.x);
}

inline int64_t distance2(Point a, Point b) {
    return int64_t(a.x - b.x) * (a.x - b.x) + int64_t(a.y - b.y) * (a.y - b.y);
}

// Whether `p` is strictly inside the circle through the anticlockwise triangle a, b, c.
inline bool in_circle(Point a, Point b, Point c, Point p) {
    auto term = [p](Point lifted, Point from, Point to) { return __int128_t(distance2(lifted, p)) * turn(p, from, to); };
    return term(a, b, c) + term(b, c, a) + term(c, a, b) > 0;
}
