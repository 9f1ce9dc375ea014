// Threads use parts of the library that share hidden state: the locale, streams and a pool.
#include <iostream>
#include <memory_resource>
#include <regex>
#include <sstream>
#include <stdexcept>
#include <thread>
#include <vector>

std::pmr::synchronized_pool_resource pool;

static void work(int* matches) {
  std::ostringstream text;
  text << "value " << 1.5 << ' ' << 42 << std::endl;
  *matches = std::regex_search(text.str(), std::regex("[0-9]+\\.5"));
  std::pmr::vector<int> numbers(20, 1, &pool);
  try {
    numbers.at(20) = 1;
  } catch (const std::out_of_range& error) {
    std::cout << error.what()[0] << std::endl;
  }
}

int main() {
  int matches[3];
  std::vector<std::thread> threads;
  for (int& match : matches) threads.emplace_back(work, &match);
  for (auto& thread : threads) thread.join();
  return matches[0] + matches[1] + matches[2] != 3;
}
