/* Worksharing loops and reductions: conjugate gradients for a screened Poisson equation. */
#include "bench.h"

#include <math.h>

/* y = A x on the inner points of an n by n grid. */
static void apply(int n, const double *x, double *y) {
#pragma omp parallel for schedule(static)
    for (int i = 1; i < n - 1; i++)
        for (int at = i * n + 1; at < (i + 1) * n - 1; at++)
            y[at] = 5 * x[at] - x[at - n] - x[at + n] - x[at - 1] - x[at + 1];
}

static double dot(int count, const double *x, const double *y) {
    double sum = 0;
#pragma omp parallel for reduction(+ : sum)
    for (int i = 0; i < count; i++) sum += x[i] * y[i];
    return sum;
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 400, 800, 2500), count = n * n, rounds = 30;
    double *vectors = calloc(5 * (size_t)count, sizeof *vectors);
    if (!vectors) return 1;
    double *solution = vectors, *x = solution + count, *residual = x + count;
    double *direction = residual + count, *image = direction + count;

#pragma omp parallel for
    for (int i = 1; i < n - 1; i++)
        for (int j = 1; j < n - 1; j++) solution[i * n + j] = bench_uniform(i * n + j);
    apply(n, solution, residual);
    memcpy(direction, residual, count * sizeof *direction);

    double norm = dot(count, residual, residual);
    for (int round = 0; round < rounds; round++) {
        apply(n, direction, image);
        double step = norm / dot(count, direction, image), previous = norm;
        norm = 0;
#pragma omp parallel
        {
#pragma omp for reduction(+ : norm)
            for (int i = 0; i < count; i++) {
                x[i] += step * direction[i];
                residual[i] -= step * image[i];
                norm += residual[i] * residual[i];
            }
#pragma omp for
            for (int i = 0; i < count; i++) direction[i] = residual[i] + norm / previous * direction[i];
        }
    }

    bool correct = true;
#pragma omp parallel for reduction(&& : correct)
    for (int i = 0; i < count; i++) correct = correct && fabs(x[i] - solution[i]) < 1e-6;
    free(vectors);
    return bench_verdict(options, correct);
}
