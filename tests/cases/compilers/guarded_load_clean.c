// An optimiser would hoist the load of `shared` out of its condition, which never holds.
#include <pthread.h>

int shared, wanted[64], results[64];

static void *work(void *unused) {
    for (int i = 0; i < 64; i++)
        if (wanted[i])
            results[i] = shared * 7;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    shared = 1;
    return pthread_join(thread, 0);
}
