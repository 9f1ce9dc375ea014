// Locks: transfers between accounts, each under the locks of the two branches that keep them.
#include "bench.h"

#include <tbb/parallel_for.h>
#include <tbb/spin_mutex.h>

#include <algorithm>
#include <vector>

struct Account {
    long balance = 1000;
    long transfers = 0;
};

struct alignas(64) Branch {
    tbb::spin_mutex mutex;
};

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int transfers = bench_pick(options, 400'000, 2'000'000, 20'000'000);
    constexpr int accounts = 1 << 16, branches = 256;
    std::vector<Account> ledger(accounts);
    std::vector<Branch> branch(branches);

    tbb::parallel_for(tbb::blocked_range<int>(0, transfers, 256), [&](const tbb::blocked_range<int> &range) {
        for (int i = range.begin(); i != range.end(); i++) {
            uint64_t order = bench_hash(i);
            int from = order % accounts, to = (order >> 16) % accounts, amount = (order >> 32) % 100;
            int low = std::min(from % branches, to % branches), high = std::max(from % branches, to % branches);
            tbb::spin_mutex::scoped_lock first(branch[low].mutex), second;
            if (high != low) second.acquire(branch[high].mutex);
            ledger[from].balance -= amount;
            ledger[from].transfers++;
            ledger[to].balance += amount;
        }
    });

    long money = 0, made = 0;
    for (const Account &account : ledger) {
        money += account.balance;
        made += account.transfers;
    }
    return bench_verdict(options, money == Account().balance * accounts && made == transfers);
}
