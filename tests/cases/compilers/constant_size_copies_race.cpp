// A compiler may expand a copy of constant size inline, after it has instrumented the code.
#include <algorithm>
#include <cstring>
#include <thread>

char text[4][100];
int from[10], to[10];
int seen;

int main() {
    std::thread other([] {
        std::memset(text[0], 1, 40);                     // race:A
        std::memcpy(text[1], "some twenty-four letters", 24); // race:B
        std::strcpy(text[2], "a constant text");         // race:C
        std::fill(text[3], text[3] + 40, 'x');           // race:D
        std::copy(from, from + 10, to);                  // race:E
    });
    seen += text[0][20]; // race:A
    seen += text[1][20]; // race:B
    seen += text[2][9];  // race:C
    seen += text[3][20]; // race:D
    seen += to[5];       // race:E
    other.join();
}
