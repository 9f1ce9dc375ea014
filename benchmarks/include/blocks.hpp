// Loops with a fixed number of tasks, so that a workload's task count is its own choice.
#pragma once

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cstdint>
#include <vector>

// Calls body(block, begin, end) for `blocks` even parts of [0, count), in parallel.
template <class Body> void for_blocks(int count, int blocks, const Body &body) {
    tbb::parallel_for(0, blocks, [&](int block) {
        body(block, int(int64_t(count) * block / blocks), int(int64_t(count) * (block + 1) / blocks));
    });
}

constexpr int default_blocks = 16;

template <class T, class Make> std::vector<T> tabulate(int count, const Make &make) {
    std::vector<T> values(count);
    for_blocks(count, default_blocks, [&](int, int begin, int end) {
        for (int i = begin; i < end; i++) values[i] = make(i);
    });
    return values;
}

template <class Test> bool holds_for_all(int count, const Test &test) {
    std::vector<char> failed(default_blocks);
    for_blocks(count, default_blocks, [&](int block, int begin, int end) {
        for (int i = begin; i < end; i++)
            if (!test(i)) failed[block] = true;
    });
    return std::count(failed.begin(), failed.end(), true) == 0;
}
