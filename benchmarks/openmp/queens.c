/* Recursive tasks: counts the ways to place n queens, with a task for each choice in the top rows. */
#include "bench.h"

enum { MAX_QUEENS = 16, TASK_ROWS = 5 };

typedef struct {
    int column[MAX_QUEENS];
} board;

static bool is_safe(const board *queens, int row, int column) {
    for (int above = 0; above < row; above++) {
        int shift = abs(queens->column[above] - column);
        if (shift == 0 || shift == row - above) return false;
    }
    return true;
}

static long count_serially(board *queens, int n, int row) {
    if (row == n) return 1;
    long total = 0;
    for (int column = 0; column < n; column++) {
        if (!is_safe(queens, row, column)) continue;
        queens->column[row] = column;
        total += count_serially(queens, n, row + 1);
    }
    return total;
}

static long count(board queens, int n, int row) {
    if (row == TASK_ROWS) return count_serially(&queens, n, row);
    long found[MAX_QUEENS] = {0}, total = 0;
    for (int column = 0; column < n; column++) {
        if (!is_safe(&queens, row, column)) continue;
        queens.column[row] = column;
#pragma omp task firstprivate(queens) shared(found)
        found[column] = count(queens, n, row + 1);
    }
#pragma omp taskwait
    for (int column = 0; column < n; column++) total += found[column];
    return total;
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    long total = 0;
#pragma omp parallel
#pragma omp single
    total = count((board){{0}}, bench_pick(options, 11, 12, 13), 0);
    return bench_verdict(options, total == bench_pick(options, 2680, 14200, 73712));
}
