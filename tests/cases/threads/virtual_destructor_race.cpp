// The base class joins the thread only after the object has stopped being a Derived.
#include <atomic>
#include <thread>

std::atomic<bool> called;

struct Base {
  std::thread thread;
  virtual void step() {}
  virtual ~Base() { thread.join(); } // race:A
};

struct Derived : Base {
  void step() override { called.store(true, std::memory_order_relaxed); }
};

Base* volatile object;

int main() {
  object = new Derived;
  object->thread = std::thread([] { object->step(); }); // race:A
  while (!called.load(std::memory_order_relaxed)) std::this_thread::yield();
  delete object;
}
