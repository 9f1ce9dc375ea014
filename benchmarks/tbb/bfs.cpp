// Atomics: breadth-first search, in which tasks claim vertices by compare-and-swap.
#include "bench.h"
#include "blocks.hpp"

#include <atomic>
#include <vector>

constexpr int degree = 8, unseen = -1;

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 150'000, 600'000, 6'000'000);
    // The first edges form a ring, so every vertex is reached.
    std::vector<int> target = tabulate<int>(n * degree, [n](int edge) {
        return edge % degree == 0 ? (edge / degree + 1) % n : int(bench_hash(edge) % n);
    });
    std::vector<std::atomic<int>> parent(n);
    tbb::parallel_for(0, n, [&](int vertex) { parent[vertex].store(unseen, std::memory_order_relaxed); });

    std::vector<int> level(n), queue(n);
    std::atomic<int> tail{1};
    parent[0] = 0;
    for (int head = 0, end = 1; head < end; head = end, end = tail) {
        tbb::parallel_for(head, end, [&](int position) {
            int vertex = queue[position];
            for (int edge = vertex * degree; edge < (vertex + 1) * degree; edge++) {
                int next = target[edge], expected = unseen;
                if (parent[next].load(std::memory_order_relaxed) != unseen) continue;
                if (!parent[next].compare_exchange_strong(expected, vertex)) continue;
                level[next] = level[vertex] + 1;
                queue[tail.fetch_add(1, std::memory_order_relaxed)] = next;
            }
        });
    }

    // Levels are distances if each is one more than the parent's, and no edge skips a level.
    auto is_distance = [&](int vertex) {
        for (int edge = vertex * degree; edge < (vertex + 1) * degree; edge++)
            if (level[target[edge]] > level[vertex] + 1) return false;
        return vertex == 0 || level[vertex] == level[parent[vertex].load(std::memory_order_relaxed)] + 1;
    };
    return bench_verdict(options, tail == n && holds_for_all(n, is_distance));
}
