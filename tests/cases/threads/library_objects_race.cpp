// The prebuilt part of the C++ library works on the program's objects, with no lock.
#include <algorithm>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <map>
#include <sstream>
#include <thread>

namespace fs = std::filesystem;

std::string text;
int numbers[] = {5, 3, 8, 1};
std::ostringstream written;
std::ofstream file("/dev/null");
std::tm date;
std::error_code code;
fs::path name = "a", folder = "/usr";
fs::directory_iterator entries("/usr/include");
std::map<int, int> tree = {{1, 1}, {2, 2}, {5, 5}, {7, 7}};
auto place = tree.find(2);

static void both() {
  text.append("ab");                                          // race:A
  std::sort(numbers, numbers + 4);                            // race:B
  std::istringstream("2020") >> std::get_time(&date, "%Y");   // race:C
  (void)fs::file_size("/usr/include/stdio.h", code);          // race:D
  name.replace_extension();                                   // race:E
  ++entries;                                                  // race:F
}

static void first() {
  both();
  (void)written.str();      // race:G
  file << 42;               // race:H
  (void)fs::exists(folder); // race:I
  ++place;                  // race:J
}

int main() {
  std::thread other(first);
  // A sleep orders nothing, but keeps the library's objects whole.
  std::this_thread::sleep_for(std::chrono::milliseconds(200));
  both();
  written << 42;   // race:G
  file.close();    // race:H
  folder = "/etc"; // race:I
  tree[3] = 3;     // race:J
  other.join();
}
