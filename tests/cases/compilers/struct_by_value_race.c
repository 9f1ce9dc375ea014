// The copies that pass and return a structure are accesses of the caller.
#include <pthread.h>

struct matrix {
    double at[12];
} input, output;

__attribute__((noinline)) double trace(struct matrix m) { return m.at[0] + m.at[5] + m.at[10]; }

__attribute__((noinline)) struct matrix scaled(double factor) { return (struct matrix){{factor, factor}}; }

static void *work(void *unused) {
    double sum = trace(input); // race:A
    output = scaled(sum);      // race:B
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    input.at[5] = 1;  // race:A
    output.at[7] = 2; // race:B
    return pthread_join(thread, 0);
}
