// A raw pointer leaves a map with its node, and a whole list leaves by its head. Both are freed later.
#include <atomic>
#include <map>
#include <mutex>
#include <thread>

struct Node {
  Node* next;
  int value;
};

std::mutex mutex;
std::map<int, Node*> table;
Node* head;
std::atomic<bool> has_read;

int main() {
  int sum = 0;
  table[1] = new Node{nullptr, 1};
  for (int i = 0; i < 200; ++i) head = new Node{head, 1};
  std::thread reader([&] {
    std::lock_guard<std::mutex> hold(mutex);
    for (auto& entry : table) sum += entry.second->value;
    for (Node* node = head; node; node = node->next) sum += node->value;
    has_read.store(true, std::memory_order_relaxed);
  });
  while (!has_read.load(std::memory_order_relaxed)) std::this_thread::yield();
  mutex.lock();
  Node *single = table[1], *list = head;
  table.erase(1);
  head = nullptr;
  mutex.unlock();
  delete single;
  while (Node* node = list) {
    list = node->next;
    delete node;
  }
  reader.join();
  return sum != 201;
}
