#pragma once

#include "bench.h"

struct Vec3 {
    double x = 0, y = 0, z = 0;

    double operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
    double &operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
    Vec3 operator+(const Vec3 &other) const { return {x + other.x, y + other.y, z + other.z}; }
    Vec3 operator-(const Vec3 &other) const { return {x - other.x, y - other.y, z - other.z}; }
    Vec3 operator*(double factor) const { return {x * factor, y * factor, z * factor}; }
    Vec3 &operator+=(const Vec3 &other) { return *this = *this + other; }
};

inline double dot(const Vec3 &a, const Vec3 &b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double norm2(const Vec3 &a) { return dot(a, a); }

inline Vec3 cross(const Vec3 &a, const Vec3 &b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// A seeded point of the unit cube.
inline Vec3 random_point(uint64_t key) {
    return {bench_uniform(3 * key), bench_uniform(3 * key + 1), bench_uniform(3 * key + 2)};
}
