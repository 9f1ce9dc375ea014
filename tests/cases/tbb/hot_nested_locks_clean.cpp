// So many transfers under two of many locks that their histories become terse.
#include <tbb/parallel_for.h>
#include <tbb/spin_mutex.h>

#include <algorithm>
#include <cstdint>
#include <vector>

int main() {
    constexpr int accounts = 1 << 13, branches = 64;
    std::vector<long> ledger(accounts);
    std::vector<tbb::spin_mutex> mutex(branches);
    tbb::parallel_for(tbb::blocked_range<int>(0, 60000, 64), [&](const tbb::blocked_range<int> &range) {
        for (int i = range.begin(); i != range.end(); i++) {
            uint64_t order = (i + 1) * 0x9e3779b97f4a7c15u;
            int from = (order >> 24) % accounts, to = (order >> 44) % accounts;
            int low = std::min(from % branches, to % branches), high = std::max(from % branches, to % branches);
            tbb::spin_mutex::scoped_lock first(mutex[low]), second;
            if (high != low) second.acquire(mutex[high]);
            ledger[from] -= 1;
            ledger[to] += 1;
        }
    });
}
