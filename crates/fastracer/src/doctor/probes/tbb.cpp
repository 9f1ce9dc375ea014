#include <tbb/parallel_for.h>

int slots[8];

int main(int argc, char **) {
    tbb::parallel_for(0, 8, [argc](int i) { slots[i / argc] += i; });
}
