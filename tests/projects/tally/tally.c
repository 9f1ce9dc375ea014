#include "tally.h"

int tally(int careless) {
    int parts[8] = {0}, total = 0;
#pragma omp parallel for
    for (int i = 0; i < 8; i++)
        parts[careless ? 0 : i] += i; // race:A
    for (int i = 0; i < 8; i++)
        total += parts[i];
    return total;
}
