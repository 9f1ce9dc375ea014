// A field of a local is shared once the address of the whole has gone to another thread.
#include <pthread.h>

struct job {
    long input, output;
};

long seen;

static void *work(void *job) {
    ((struct job *)job)->output = 1; // race:A
    return 0;
}

int main(void) {
    struct job job = {0, 0};
    pthread_t thread;
    pthread_create(&thread, 0, work, &job);
    seen = job.output; // race:A
    return pthread_join(thread, 0);
}
