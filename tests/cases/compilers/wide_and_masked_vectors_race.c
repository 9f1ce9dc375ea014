// flags: -mavx2
// A vector access touches all of its lanes, or exactly those that its mask or indices pick.
#include <pthread.h>

typedef int lanes __attribute__((vector_size(32)));

int wide[8] __attribute__((aligned(32))), masked[8], gathered[64];
lanes mask = {-1, 0, -1, 0, 0, 0, 0, -1}, indices = {0, 9, 18, 27, 36, 45, 54, 63}, result;

#ifdef __clang__
#define GATHER __builtin_ia32_gatherd_d256
#else
#define GATHER __builtin_ia32_gathersiv8si
#endif

static void *work(void *unused) {
    lanes values = *(lanes *)wide;                                // race:A
    __builtin_ia32_maskstored256((lanes *)masked, mask, values);  // race:B
    result = GATHER(values, gathered, indices, mask, sizeof(int)); // race:C
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    wide[6] = 1;   // race:A
    masked[2] = 1; // race:B
    masked[5] = 1;
    gathered[18] = 1; // race:C
    gathered[27] = 1;
    gathered[40] = 1;
    return pthread_join(thread, 0);
}
