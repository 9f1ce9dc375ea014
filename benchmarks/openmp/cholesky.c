/* A graph of task dependences: the tiled Cholesky factorisation A = L L^T. */
#include "bench.h"

#include <math.h>

enum { TILE = 32 };

typedef struct {
    double at[TILE][TILE];
} tile;

static double dot(const double *x, const double *y, int count) {
    double sum = 0;
    for (int k = 0; k < count; k++) sum += x[k] * y[k];
    return sum;
}

static void factor(tile *a) {
    for (int j = 0; j < TILE; j++) {
        a->at[j][j] = sqrt(a->at[j][j] - dot(a->at[j], a->at[j], j));
        for (int i = j + 1; i < TILE; i++) a->at[i][j] = (a->at[i][j] - dot(a->at[i], a->at[j], j)) / a->at[j][j];
    }
}

/* a = a L^-T */
static void solve(const tile *l, tile *a) {
    for (int i = 0; i < TILE; i++)
        for (int j = 0; j < TILE; j++) a->at[i][j] = (a->at[i][j] - dot(a->at[i], l->at[j], j)) / l->at[j][j];
}

/* c -= a b^T */
static void update(const tile *a, const tile *b, tile *c) {
    for (int i = 0; i < TILE; i++)
        for (int j = 0; j < TILE; j++) c->at[i][j] -= dot(a->at[i], b->at[j], TILE);
}

/* The lower triangle of a symmetric matrix with a dominant diagonal. */
static double input(int n, int i, int j) { return bench_uniform((uint64_t)i * n + j) + (i == j ? n : 0); }

static double *element(tile *a, int tiles, int i, int j) {
    return &a[i / TILE * tiles + j / TILE].at[i % TILE][j % TILE];
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int tiles = bench_pick(options, 20, 36, 78), n = tiles * TILE;
    tile *a = calloc(tiles * tiles, sizeof *a);
    if (!a) return 1;
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) *element(a, tiles, i, j) = input(n, i, j);

#pragma omp parallel
#pragma omp single
    for (int k = 0; k < tiles; k++) {
        tile *pivot = &a[k * tiles + k];
#pragma omp task depend(inout : pivot[0])
        factor(pivot);
        for (int i = k + 1; i < tiles; i++) {
            tile *left = &a[i * tiles + k];
#pragma omp task depend(in : pivot[0]) depend(inout : left[0])
            solve(pivot, left);
            for (int j = k + 1; j <= i; j++) {
                tile *above = &a[j * tiles + k], *target = &a[i * tiles + j];
#pragma omp task depend(in : left[0], above[0]) depend(inout : target[0])
                update(left, above, target);
            }
        }
    }

    /* The last row of L L^T depends on every element of L. */
    bool correct = true;
    for (int j = 0; j < n; j++) {
        double sum = 0;
        for (int k = 0; k <= j; k++) sum += *element(a, tiles, n - 1, k) * *element(a, tiles, j, k);
        correct = correct && fabs(sum - input(n, n - 1, j)) < 1e-9;
    }
    free(a);
    return bench_verdict(options, correct);
}
