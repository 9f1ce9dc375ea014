// The product of two polynomials modulo 2^64, by Karatsuba's method.
// The race: the low product is subtracted before its task is waited for.
#include "bench.h"

#include <tbb/task_group.h>

#include <algorithm>
#include <vector>

using Polynomial = std::vector<uint64_t>;

// Sets the 2n coefficients of `product` from the n of `a` and `b`. The top `forks` levels are parallel.
static void multiply(uint64_t *product, const uint64_t *a, const uint64_t *b, size_t n, int forks, bool racy) {
    if (n <= 32) {
        std::fill_n(product, 2 * n, 0);
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++) product[i + j] += a[i] * b[j];
        return;
    }
    const size_t half = n / 2;
    Polynomial sums(n), middle(n);
    auto low = [&] { multiply(product, a, b, half, forks - 1, racy); };
    auto high = [&] { multiply(product + n, a + half, b + half, half, forks - 1, racy); };
    auto mixed = [&] {
        for (size_t i = 0; i < half; i++) {
            sums[i] = a[i] + a[half + i];
            sums[half + i] = b[i] + b[half + i];
        }
        multiply(middle.data(), &sums[0], &sums[half], half, forks - 1, racy);
    };
    if (forks > 0) {
        tbb::task_group group;
        group.run(low);
        group.run(high);
        mixed();
        if (racy) middle[0] -= product[0];
        group.wait();
    } else {
        low();
        high();
        mixed();
    }
    for (size_t i = 0; i < n; i++) middle[i] -= product[i] + product[n + i];
    for (size_t i = 0; i < n; i++) product[half + i] += middle[i];
}

static uint64_t evaluate(const Polynomial &polynomial, uint64_t x) {
    uint64_t value = 0;
    for (auto term = polynomial.rbegin(); term != polynomial.rend(); ++term) value = value * x + *term;
    return value;
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const size_t n = size_t(24) << bench_pick(options, 10, 11, 13);
    Polynomial a(n), b(n), product(2 * n);
    for (size_t i = 0; i < n; i++) {
        a[i] = bench_hash(2 * i);
        b[i] = bench_hash(2 * i + 1);
    }
    multiply(product.data(), a.data(), b.data(), n, 7, options.racy);

    const uint64_t x = bench_hash(~0u) | 1;
    return bench_verdict(options, evaluate(product, x) == evaluate(a, x) * evaluate(b, x));
}
