// A suspended task goes on after the thread that resumes it has written its result.
#include <thread>
#include <tbb/parallel_for.h>
#include <tbb/task.h>

int main() {
  int out[4];
  tbb::parallel_for(0, 4, [&](int i) {
    int result = 0;
    std::thread device;
    tbb::task::suspend([&](tbb::task::suspend_point point) {
      device = std::thread([&result, i, point] {
        result = i * i;
        tbb::task::resume(point);
      });
    });
    out[i] = result;
    device.join();
  });
  return out[3] != 9;
}
