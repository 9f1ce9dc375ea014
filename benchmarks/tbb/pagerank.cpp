// Sparse data, scattered reads: PageRank by power iteration on a graph in compressed rows.
#include "bench.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_reduce.h>

#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

using Range = tbb::blocked_range<int>;

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 50'000, 200'000, 2'000'000), rounds = 20;
    const double damping = 0.85;

    // A ring through all pages leaves none without an outgoing link.
    std::vector<int> first_link{0}, source, out_degree(n);
    for (int page = 0; page < n; page++) {
        source.push_back((page + 1) % n);
        for (int links = bench_hash(~page) % 16; links > 0; links--) source.push_back(bench_hash(source.size()) % n);
        first_link.push_back(source.size());
    }
    for (int page : source) out_degree[page]++;

    std::vector<double> rank(n, 1.0 / n), share(n);
    double change = 1;
    for (int round = 0; round < rounds; round++) {
        tbb::parallel_for(Range(0, n), [&](const Range &pages) {
            for (int page = pages.begin(); page != pages.end(); page++) share[page] = rank[page] / out_degree[page];
        });
        auto gather = [&](const Range &pages, double moved) {
            for (int page = pages.begin(); page != pages.end(); page++) {
                double sum = 0;
                for (int link = first_link[page]; link < first_link[page + 1]; link++) sum += share[source[link]];
                double updated = (1 - damping) / n + damping * sum;
                moved += std::abs(updated - rank[page]);
                rank[page] = updated;
            }
            return moved;
        };
        change = tbb::parallel_reduce(Range(0, n, 64), 0.0, gather, std::plus<>());
    }

    double total = std::accumulate(rank.begin(), rank.end(), 0.0);
    return bench_verdict(options, std::abs(total - 1) < 1e-9 && change < 1e-5);
}
