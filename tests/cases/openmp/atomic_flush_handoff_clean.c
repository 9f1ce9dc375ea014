// Flushes around a relaxed flag hand one value over, and release and acquire clauses hand another back.
#include <assert.h>
#include <omp.h>

int question, answer, asked, answered;

int main(void) {
#pragma omp parallel num_threads(2)
  if (omp_get_thread_num() == 0) {
    question = 21;
#pragma omp flush
#pragma omp atomic write
    asked = 1;
    for (int now = 0; !now;) {
#pragma omp atomic read acquire
      now = answered;
    }
    assert(answer == 42);
  } else {
    for (int now = 0; !now;) {
#pragma omp atomic read
      now = asked;
    }
#pragma omp flush
    answer = 2 * question;
#pragma omp atomic write release
    answered = 1;
  }
  return 0;
}
