#include <pthread.h>

int slots[2];

static void *work(void *slot) {
    *(int *)slot += 1;
    return 0;
}

int main(int argc, char **argv) {
    (void)argv;
    pthread_t thread;
    pthread_create(&thread, 0, work, &slots[0]);
    work(&slots[argc > 1 ? 0 : 1]);
    return pthread_join(thread, 0);
}
