// A detached task completes only when another task fulfils its event.
#include <assert.h>
#include <omp.h>

int delivered, seen;

int main(void) {
#pragma omp parallel num_threads(2)
#pragma omp single
  {
    omp_event_handle_t event = 0;
#pragma omp task detach(event) depend(out : delivered)
    seen = 1;
#pragma omp task firstprivate(event)
    {
      delivered = 5;
      omp_fulfill_event(event);
    }
#pragma omp task depend(in : delivered)
    seen += delivered;
  }
  assert(seen == 6);
  return 0;
}
