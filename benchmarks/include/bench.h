/* What every C and C++ benchmark shares: its command line, seeded numbers and its exit status. */
#ifndef BENCH_H
#define BENCH_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int size; /* 0, 1 or 2: small, medium or large */
    bool racy;
} bench_options;

static inline bench_options bench_parse(int argc, char **argv) {
    static const char *const sizes[] = {"small", "medium", "large"};
    bool racy = argc == 3 && strcmp(argv[2], "racy") == 0;
    for (int size = 0; size < 3; size++) {
        if ((argc == 2 || racy) && strcmp(argv[1], sizes[size]) == 0) {
            bench_options options = {size, racy};
            return options;
        }
    }
    fprintf(stderr, "usage: %s small|medium|large [racy]\n", argv[0]);
    exit(2);
}

static inline int bench_pick(bench_options options, int small, int medium, int large) {
    return options.size == 0 ? small : options.size == 1 ? medium : large;
}

/* A well-mixed function of `key`, so that tasks can make input in any order. */
static inline uint64_t bench_hash(uint64_t key) {
    key = (key + 1) * 0x9e3779b97f4a7c15u;
    key = (key ^ (key >> 32)) * 0xd6e8feb86659fd93u;
    key = (key ^ (key >> 32)) * 0xd6e8feb86659fd93u;
    return key ^ (key >> 32);
}

/* In [0, 1). */
static inline double bench_uniform(uint64_t key) {
    return (double)(int64_t)(bench_hash(key) >> 11) * 0x1p-53;
}

/* The exit status. A racy variant may well get a wrong answer. */
static inline int bench_verdict(bench_options options, bool correct) {
    puts(correct ? "correct" : "wrong answer");
    return correct || options.racy ? 0 : 1;
}

#endif
