// An optimiser would merge the like accesses of two branches, and give them the wrong line.
#include <pthread.h>

int stored, loaded, result;
volatile int which = 1;

static void *work(void *unused) {
    if (which == 0) {
        result = loaded + 3;
        stored = 1;
    } else {
        result = loaded * 5; // race:A
        stored = 2;          // race:B
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    loaded = 1; // race:A
    stored = 3; // race:B
    return pthread_join(thread, 0);
}
