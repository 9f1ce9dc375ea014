// Threads share what the prebuilt C++ library only reads, counts or synchronises for them.
// flags: -std=c++20
#include <algorithm>
#include <barrier>
#include <filesystem>
#include <future>
#include <iomanip>
#include <locale>
#include <map>
#include <memory_resource>
#include <regex>
#include <sstream>
#include <thread>

namespace fs = std::filesystem;

struct Fault {
  std::string text = std::string(40, 'x');
};

struct Commas : std::numpunct<char> {
  std::string groups = "\3";
  std::string do_grouping() const override { return groups; }
};

std::barrier<> barrier(2);
int halves[2], numbers[2][3] = {{3, 1, 2}, {6, 5, 4}};
std::size_t sums[2];
std::ostringstream written("text");
std::tm date;
fs::path folder = "/usr/include";
std::map<int, int> tree = {{0, 0}, {1, 1}, {2, 2}};

static void work(int own, std::exception_ptr fault, std::locale locale, std::shared_future<void> start) {
  start.wait_for(std::chrono::seconds(60));
  halves[own] = 1;
  barrier.arrive_and_wait();
  std::size_t sum = halves[1 - own] + written.str().size();
  std::sort(numbers[own], numbers[own] + 3);
  std::istringstream("11 May") >> std::get_time(&date, own ? "%M" : "%H");
  std::error_code code;
  sum += fs::exists(folder, code) + fs::canonical(folder, code).has_parent_path();
  sum += fs::equivalent(folder, folder.lexically_normal(), code) + (fs::space(folder, code).capacity > 0);
  sum += fs::relative(folder / "stdio.h", folder, code).replace_extension().native().size();
  sum += (++fs::directory_iterator(folder, code))->path().empty() + fs::current_path(code).empty();
  sum += std::regex_match("aab", std::regex("a+b"));
  for (auto it = tree.begin(); it != tree.end(); ++it) sum += it->first;
  for (auto it = tree.rbegin(); it != tree.rend(); ++it) sum += it->first;
  tree.find(own)->second++;
  std::ostringstream text;
  text.imbue(locale);
  text << 1234567 << std::boolalpha << true;
  try {
    std::rethrow_exception(fault);
  } catch (const Fault &caught) {
    fault = nullptr;
    sum += caught.text.size();
  }
  sums[own] = sum;
}

int main() {
  std::thread threads[2];
  std::promise<void> start;
  try {
    throw Fault();
  } catch (const Fault &caught) {
    std::locale locale(std::locale::classic(), new Commas);
    auto started = start.get_future().share();
    for (int own : {0, 1}) threads[own] = std::thread(work, own, std::current_exception(), locale, started);
    if (caught.text.empty()) return 1;
  }
  start.set_value();
  for (auto &thread : threads) thread.join();
}
