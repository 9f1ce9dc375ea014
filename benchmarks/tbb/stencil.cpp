// Dense, streaming data: Jacobi sweeps over a square grid.
#include "bench.h"

#include <tbb/parallel_for.h>

#include <cmath>
#include <vector>

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 700, 1400, 4400), sweeps = 40;
    const double angle = 7 * M_PI / (n - 1);
    std::vector<double> wave(n), grid(n * n), next(n * n);
    for (int i = 0; i < n; i++) wave[i] = std::sin(angle * i);
    tbb::parallel_for(1, n - 1, [&](int i) {
        for (int j = 1; j < n - 1; j++) grid[i * n + j] = wave[i] * wave[j];
    });

    for (int sweep = 0; sweep < sweeps; sweep++) {
        tbb::parallel_for(tbb::blocked_range<int>(1, n - 1), [&, n](const tbb::blocked_range<int> &rows) {
            for (int i = rows.begin(); i != rows.end(); i++)
                for (int at = i * n + 1; at < (i + 1) * n - 1; at++)
                    next[at] = 0.25 * (grid[at - n] + grid[at + n] + grid[at - 1] + grid[at + 1]);
        });
        grid.swap(next);
    }

    // The start is an eigenvector, which each sweep scales by cos(angle).
    double decay = std::pow(std::cos(angle), sweeps);
    bool correct = true;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) correct &= std::abs(grid[i * n + j] - decay * wave[i] * wave[j]) < 1e-10;
    return bench_verdict(options, correct);
}
