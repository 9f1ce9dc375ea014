// Read-shared data: gravity between all pairs of bodies, so that every task reads every body.
#include "bench.h"
#include "vec3.hpp"

#include <tbb/parallel_for.h>

#include <cmath>
#include <vector>

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 1600, 3600, 11'000), steps = 4;
    const double dt = 1e-3, softening = 1e-3;
    std::vector<Vec3> position(n), velocity(n);
    std::vector<double> mass(n);
    for (int i = 0; i < n; i++) {
        position[i] = random_point(i);
        mass[i] = (0.5 + bench_uniform(~i)) / n;
    }

    for (int step = 0; step < steps; step++) {
        tbb::parallel_for(0, n, [&](int i) {
            Vec3 pull;
            for (int j = 0; j < n; j++) {
                Vec3 towards = position[j] - position[i];
                double distance2 = norm2(towards) + softening;
                pull += towards * (mass[j] / (distance2 * std::sqrt(distance2)));
            }
            velocity[i] += pull * dt;
        });
        tbb::parallel_for(0, n, [&](int i) { position[i] += velocity[i] * dt; });
    }

    // The bodies move, yet their momentum stays zero.
    Vec3 momentum;
    double energy = 0;
    for (int i = 0; i < n; i++) {
        momentum += velocity[i] * mass[i];
        energy += mass[i] * norm2(velocity[i]);
    }
    return bench_verdict(options, energy > 0 && norm2(momentum) < 1e-20 * energy);
}
