// Clusters a stream chunk by chunk, by local search for facility location, then clusters the centres.
// The race: the tasks that weigh a candidate centre share one row of sums.
#include "bench.h"
#include "blocks.hpp"

#include <array>
#include <cmath>

constexpr int dimensions = 32, planted = 8, blocks = 64, candidates = 140;

struct Point {
    std::array<float, dimensions> at;
    float weight = 1;
};

static float distance2(const Point &a, const Point &b) {
    float sum = 0;
    for (int d = 0; d < dimensions; d++) sum += (a.at[d] - b.at[d]) * (a.at[d] - b.at[d]);
    return sum;
}

static Point planted_centre(int cluster) {
    Point centre;
    for (int d = 0; d < dimensions; d++) centre.at[d] = bench_uniform(~(cluster * dimensions + d));
    return centre;
}

// Minimises the points' weighted squared distances to their centres, plus a price for each centre.
class LocalSearch {
public:
    LocalSearch(const std::vector<Point> &points, bool racy)
        : points(points), count(points.size()), racy(racy), centre_of(count), cost(count), offer(count) {
        for (int i = 0; i < count; i++) {
            cost[i] = points[i].weight * distance2(points[i], points[0]);
            price += cost[i] / (8 * planted);
        }
    }

    // Opens a centre at `candidate` and closes those that it makes needless, if that lowers the cost.
    void try_opening(int candidate) {
        // Per block: what moving each centre's remaining points would cost, then what the others save.
        const int open = centres.size(), width = open + 1;
        std::vector<double> sums(blocks * width);
        for_blocks(count, blocks, [&](int block, int begin, int end) {
            double *row = &sums[racy ? 0 : block * width];
            for (int i = begin; i < end; i++) {
                offer[i] = points[i].weight * distance2(points[i], points[candidate]);
                row[offer[i] < cost[i] ? open : centre_of[i]] += std::abs(offer[i] - cost[i]);
            }
        });
        for (int i = width; i < blocks * width; i++) sums[i % width] += sums[i];

        double gain = sums[open] - price;
        std::vector<int> kept, renumbered(open, closed);
        for (int centre = 0; centre < open; centre++) {
            if (sums[centre] < price) {
                gain += price - sums[centre];
            } else {
                renumbered[centre] = kept.size();
                kept.push_back(centres[centre]);
            }
        }
        if (gain <= 0) return;
        kept.push_back(candidate);
        centres = kept;
        reassign(renumbered);
    }

    // The mean of each cluster, with the cluster's weight.
    std::vector<Point> summary() const {
        std::vector<Point> means(centres.size(), Point{{}, 0});
        for (int i = 0; i < count; i++) {
            Point &mean = means[centre_of[i]];
            mean.weight += points[i].weight;
            float pull = points[i].weight / mean.weight;
            for (int d = 0; d < dimensions; d++) mean.at[d] += pull * (points[i].at[d] - mean.at[d]);
        }
        return means;
    }

private:
    static constexpr int closed = -1;

    void reassign(const std::vector<int> &renumbered) {
        const int newest = centres.size() - 1;
        for_blocks(count, blocks, [&](int, int begin, int end) {
            for (int i = begin; i < end; i++) {
                bool moves = offer[i] < cost[i] || renumbered[centre_of[i]] == closed;
                centre_of[i] = moves ? newest : renumbered[centre_of[i]];
                if (moves) cost[i] = offer[i];
            }
        });
    }

    const std::vector<Point> &points;
    int count;
    bool racy;
    double price = 0;
    std::vector<int> centres{0}, centre_of;
    std::vector<float> cost, offer;
};

static std::vector<Point> cluster(const std::vector<Point> &points, bool racy) {
    LocalSearch search(points, racy);
    for (int attempt = 0; attempt < candidates; attempt++) search.try_opening(bench_hash(attempt) % points.size());
    return search.summary();
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int chunks = bench_pick(options, 2, 5, 18), chunk_size = bench_pick(options, 6000, 12'000, 33'000);
    std::vector<Point> centres;
    for (int chunk = 0; chunk < chunks; chunk++) {
        std::vector<Point> points = tabulate<Point>(chunk_size, [&](int i) {
            uint64_t key = chunk * chunk_size + i;
            Point point = planted_centre(key % planted);
            for (int d = 0; d < dimensions; d++) point.at[d] += 0.1 * (bench_uniform(key * dimensions + d) - 0.5);
            return point;
        });
        for (const Point &centre : cluster(points, options.racy)) centres.push_back(centre);
    }
    centres = cluster(centres, options.racy);

    bool correct = centres.size() == planted;
    for (int i = 0; i < planted; i++) {
        auto is_close = [&](const Point &centre) { return distance2(centre, planted_centre(i)) < 1e-3; };
        correct &= std::any_of(centres.begin(), centres.end(), is_close);
    }
    return bench_verdict(options, correct);
}
