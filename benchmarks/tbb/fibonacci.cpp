// Fine-grained tasks: a task group for all but the last few levels of the Fibonacci recursion.
#include "bench.h"

#include <tbb/task_group.h>

#include <utility>

static long fibonacci(int n) {
    if (n < 2) return n;
    if (n < 8) return fibonacci(n - 1) + fibonacci(n - 2);
    long left = 0;
    tbb::task_group group;
    group.run([&] { left = fibonacci(n - 1); });
    long right = fibonacci(n - 2);
    group.wait();
    return left + right;
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 32, 35, 40);
    long expected = 0, next = 1;
    for (int i = 0; i < n; i++) expected = std::exchange(next, expected + next);
    return bench_verdict(options, fibonacci(n) == expected);
}
