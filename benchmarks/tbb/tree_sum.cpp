// Fine-grained tasks on the heap: builds, sums and frees an uneven binary tree.
#include "bench.h"

#include <tbb/parallel_invoke.h>

#include <memory>

struct Node {
    int key, size;
    std::unique_ptr<Node> left, right;
};

template <class Left, class Right> static void fork(int size, const Left &left, const Right &right) {
    if (size > 16) return tbb::parallel_invoke(left, right);
    left();
    right();
}

// A search tree of the keys in [begin, end).
static std::unique_ptr<Node> build(int begin, int end) {
    if (begin == end) return nullptr;
    auto node = std::make_unique<Node>();
    node->size = end - begin;
    node->key = begin + bench_hash(uint64_t(begin) << 32 | end) % node->size;
    fork(
        node->size, [&] { node->left = build(begin, node->key); }, [&] { node->right = build(node->key + 1, end); });
    return node;
}

static long sum(const Node *node) {
    if (!node) return 0;
    long left = 0, right = 0;
    fork(
        node->size, [&] { left = sum(node->left.get()); }, [&] { right = sum(node->right.get()); });
    return left + node->key + right;
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const long n = bench_pick(options, 120'000, 600'000, 6'000'000);
    auto tree = build(0, n);
    bool correct = true;
    for (int round = 0; round < 4; round++) correct &= sum(tree.get()) == n * (n - 1) / 2;
    return bench_verdict(options, correct);
}
