// Each side holds a mutex, but not the same one.
#include <mutex>
#include <thread>

std::mutex deposits, withdrawals;
long balance;

int main() {
  std::thread depositor([] {
    std::lock_guard<std::mutex> hold(deposits);
    balance += 10; // race:A
  });
  {
    std::lock_guard<std::mutex> hold(withdrawals);
    balance -= 5; // race:A
  }
  depositor.join();
}
