// A join follows the thread's thread_local and key destructors.
#include <pthread.h>
#include <thread>

int flushed, released;
pthread_key_t key;

struct Buffer {
  int size = 0;
  ~Buffer() { flushed += size; }
};
thread_local Buffer buffer;

int main() {
  pthread_key_create(&key, [](void* count) { ++*static_cast<int*>(count); });
  for (int i = 0; i < 3; ++i)
    std::thread([] {
      buffer.size = 2;
      pthread_setspecific(key, &released);
    }).join();
  return flushed != 6 || released != 3;
}
