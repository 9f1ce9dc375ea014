// Dense, reused data: the product of two square matrices, one task per row.
#include "bench.h"

#include <tbb/parallel_for.h>

#include <cmath>
#include <vector>

using Matrix = std::vector<double>;

static std::vector<double> times(const Matrix &matrix, const std::vector<double> &x) {
    size_t n = x.size();
    std::vector<double> y(n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) y[i] += matrix[i * n + j] * x[j];
    return y;
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const size_t n = bench_pick(options, 360, 640, 1380);
    Matrix a(n * n), b(n * n), c(n * n);
    tbb::parallel_for(size_t(0), n, [&](size_t i) {
        for (size_t j = i * n; j < (i + 1) * n; j++) {
            a[j] = bench_uniform(2 * j);
            b[j] = bench_uniform(2 * j + 1);
        }
    });

    tbb::parallel_for(tbb::blocked_range<size_t>(0, n), [&, n](const tbb::blocked_range<size_t> &rows) {
        for (size_t i = rows.begin(); i != rows.end(); i++) {
            for (size_t k = 0; k < n; k++) {
                double factor = a[i * n + k];
                for (size_t j = 0; j < n; j++) c[i * n + j] += factor * b[k * n + j];
            }
        }
    });

    // Freivalds' test: C x = A (B x) for a random x.
    std::vector<double> x(n);
    for (size_t i = 0; i < n; i++) x[i] = bench_uniform(~i);
    std::vector<double> got = times(c, x), expected = times(a, times(b, x));
    bool correct = true;
    for (size_t i = 0; i < n; i++) correct &= std::abs(got[i] / expected[i] - 1) < 1e-11;
    return bench_verdict(options, correct);
}
