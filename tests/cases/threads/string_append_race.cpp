// Two threads append to one string, whose members are usually prebuilt.
#include <string>
#include <thread>

std::string text;

int main() {
  text.reserve(100);
  std::thread other([] {
    text.append("left"); // race:A
  });
  text.append("right"); // race:A
  other.join();
}
