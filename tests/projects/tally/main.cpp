#include "tally.h"

#include <cstdio>

int main(int argc, char **) { std::printf("total %d\n", tally(argc > 1)); }
