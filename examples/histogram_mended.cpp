// histogram.cpp without its race: each bin is atomic.
#include <tbb/parallel_for.h>

#include <atomic>
#include <cstdio>
#include <string>
#include <vector>

int main() {
    const std::vector<std::string> words = {"one", "run", "finds", "every", "race"};
    std::vector<std::atomic<int>> bins(8);

    tbb::parallel_for(std::size_t{0}, words.size(), [&](std::size_t i) {
        bins[words[i].size()] += 1;
    });

    std::printf("%d words have five letters\n", bins[5].load());
}
