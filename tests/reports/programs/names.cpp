// Each racing line says what the report must call its memory.
#include "twice.h"
#include <array>
#include <cstdlib>
#include <vector>

struct Cell { int id; double mass; };
struct Empty {};
struct Base : Empty { long generation; };
struct Grid : Base { int width; Cell cells[32]; } grid;
namespace physics { float table[4][5]; }
std::array<Cell, 8> fixed;
Cell *single, *many;
std::vector<Cell> growing(10);
int choice = 17;

struct Shared { int *count; Cell *cell; int *bins; };

static void *work(void *argument) {
  Shared *shared = static_cast<Shared *>(argument);
  [[maybe_unused]] static volatile int calls;
  grid.cells[choice].mass = 1;   // name: grid.cells[17].mass
  grid.generation = 2;           // name: grid.generation
  physics::table[2][3] = 3;      // name: physics::table[2][3]
  fixed[5].id = 4;               // name: fixed[5].id
  calls = 5;                     // name: calls
  single->mass = 6;              // name: single->mass
  many[3].mass = 7;              // name: many[3].mass
  growing[4].id = 8;             // name: growing[4].id
  *shared->count = 9;            // name: total
  shared->cell->mass = 10;       // name: pair[1].mass
  shared->bins[3] = 11;          // name: shared.bins[3]
  return nullptr;
}

int main() {
  single = new Cell;
  many = static_cast<Cell *>(std::calloc(6, sizeof(Cell)));
  int total = 0;
  Cell pair[2] = {};
  Shared shared{&total, &pair[1], new int[8]};
  together(work, work, &shared);
}
