// Every task reads the table that one of them filled with a loop of its own.
#include <tbb/collaborative_call_once.h>
#include <tbb/parallel_for.h>

int main() {
  tbb::collaborative_once_flag filled;
  int table[16], out[16];
  tbb::parallel_for(0, 16, [&](int i) {
    tbb::collaborative_call_once(filled, [&] { tbb::parallel_for(0, 16, [&](int j) { table[j] = j; }); });
    out[i] = table[15 - i];
  });
  return out[0] != 15;
}
