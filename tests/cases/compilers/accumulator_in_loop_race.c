// An optimiser would keep `total` in a register, and store it after the loop with no line.
#include <pthread.h>

long total;
int values[64];

static void *work(void *unused) {
    for (int i = 0; i < 64; i++)
        total += values[i]; // race:A
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    total = 1; // race:A
    return pthread_join(thread, 0);
}
