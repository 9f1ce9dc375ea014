// Lloyd's k-means clustering of points in three dimensions.
// The race: all blocks add to one set of sums.
#include "bench.h"
#include "blocks.hpp"
#include "vec3.hpp"

#include <array>
#include <cmath>

constexpr int clusters = 16;

struct Sums {
    std::array<Vec3, clusters> position;
    std::array<int, clusters> members{};
    double error = 0;
};

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 20'000, 100'000, 900'000), rounds = 40, blocks = n / 1024;
    const std::vector<Vec3> points = tabulate<Vec3>(n, random_point);
    std::vector<Vec3> centres(points.begin(), points.begin() + clusters);
    std::vector<int> cluster_of(n);

    double error = INFINITY;
    bool improves = true;
    for (int round = 0; round < rounds; round++) {
        std::vector<Sums> partial(blocks);
        for_blocks(n, blocks, [&](int block, int begin, int end) {
            Sums &sums = partial[options.racy ? 0 : block];
            for (int i = begin; i < end; i++) {
                int nearest = 0;
                double best = INFINITY;
                for (int cluster = 0; cluster < clusters; cluster++) {
                    double distance2 = norm2(points[i] - centres[cluster]);
                    nearest = distance2 < best ? cluster : nearest;
                    best = std::min(best, distance2);
                }
                cluster_of[i] = nearest;
                sums.position[nearest] += points[i];
                sums.members[nearest]++;
                sums.error += best;
            }
        });

        Sums total;
        for (const Sums &sums : partial) {
            for (int cluster = 0; cluster < clusters; cluster++) {
                total.position[cluster] += sums.position[cluster];
                total.members[cluster] += sums.members[cluster];
            }
            total.error += sums.error;
        }
        for (int cluster = 0; cluster < clusters; cluster++)
            if (total.members[cluster] > 0) centres[cluster] = total.position[cluster] * (1.0 / total.members[cluster]);
        improves &= total.error <= error;
        error = total.error;
    }

    // No round may worsen the fit, and the last is about as good as cubic cells would be.
    double cubic_cells = n / (4 * std::pow(clusters, 2.0 / 3));
    return bench_verdict(options, improves && std::abs(error / cubic_cells - 1) < 0.1);
}
