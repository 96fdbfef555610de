/* A runtime's linked list, in memory that it is handed, with raw pointers. */
#include <stdint.h>

struct node {
  struct node *next;
  int64_t square;
};

struct node *build(int64_t length, void *(*allocate)(int64_t size_bytes)) {
  struct node *first = 0;
  for (int64_t i = 1; i <= length; i++) {
    struct node *node = allocate(sizeof *node);
    node->next = first;
    node->square = i * i;
    first = node;
  }
  return first;
}

int64_t sum(const struct node *node) {
  int64_t total = 0;
  for (; node != 0; node = node->next) total += node->square;
  return total;
}
