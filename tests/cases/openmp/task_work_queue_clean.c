// Members take filled nodes from a list under a critical section, and free them.
#include <assert.h>
#include <stdlib.h>

typedef struct Node { struct Node *next; int weight; } Node;
Node *list;

int main(void) {
  int total = 0;
#pragma omp parallel reduction(+ : total)
  {
#pragma omp for
    for (int i = 0; i < 30; i++) {
      Node *node = malloc(sizeof *node);
      node->weight = i;
#pragma omp critical
      node->next = list, list = node;
    }
    for (;;) {
      Node *node;
#pragma omp critical
      if ((node = list)) list = node->next;
      if (!node) break;
      total += node->weight;
      free(node);
    }
  }
  assert(total == 435);
  return 0;
}
