// An optimiser would merge the like accesses of two branches, and give them the wrong line.
#include <pthread.h>

int loaded, result;
volatile int which = 1;

static void *work(void *unused) {
    if (which == 0) {
        result = loaded + 3;
    } else {
        result = loaded * 5; // race:A
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    loaded = 1; // race:A
    return pthread_join(thread, 0);
}
