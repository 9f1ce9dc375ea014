// Jobs count words in one table and log them in one string, with no lock. The list has its lock.
// packages: glib-2.0
// may need: confirm
#include <glib.h>

static GHashTable *seen;
static GString *journal;
static GPtrArray *order;
static GMutex lock;

static void note(gpointer word, gpointer unused) {
  (void)unused;
  g_usleep(GPOINTER_TO_SIZE(word) == 1 ? 0 : 20000);
  g_hash_table_add(seen, word);  // race:A
  g_string_append(journal, "."); // race:B
  g_mutex_lock(&lock);
  g_ptr_array_add(order, word);
  g_mutex_unlock(&lock);
}

int main(void) {
  seen = g_hash_table_new(NULL, NULL);
  journal = g_string_sized_new(64);
  order = g_ptr_array_new();
  GThreadPool *pool = g_thread_pool_new(note, NULL, 2, FALSE, NULL);
  for (gsize word = 1; word <= 2; word++) g_thread_pool_push(pool, GSIZE_TO_POINTER(word), NULL);
  g_thread_pool_free(pool, FALSE, TRUE);
  return g_hash_table_size(seen) != 2 || order->len != 2;
}
