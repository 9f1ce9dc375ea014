// An optimiser would drop the stores to a variable that nothing reads.
#include <pthread.h>

static int last __attribute__((unused));

static void *work(void *unused) {
    last = 1; // race:A
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    last = 2; // race:A
    return pthread_join(thread, 0);
}
