// Jobs look words up in a table that no one changes, and fill a queue and a string under a lock.
// packages: glib-2.0
#include <glib.h>

static GHashTable *known;
static GQueue found = G_QUEUE_INIT;
static GString *journal;
static GMutex lock;

static void search(gpointer word, gpointer unused) {
  (void)unused;
  if (!g_hash_table_contains(known, word)) return;
  g_mutex_lock(&lock);
  g_queue_push_tail(&found, word);
  g_string_append_printf(journal, "%p ", word);
  g_mutex_unlock(&lock);
}

int main(void) {
  known = g_hash_table_new(NULL, NULL);
  journal = g_string_new("");
  for (gsize word = 2; word <= 16; word += 2) g_hash_table_add(known, GSIZE_TO_POINTER(word));
  GThreadPool *pool = g_thread_pool_new(search, NULL, 2, FALSE, NULL);
  for (gsize word = 1; word <= 16; word++) g_thread_pool_push(pool, GSIZE_TO_POINTER(word), NULL);
  g_thread_pool_free(pool, FALSE, TRUE);
  g_hash_table_destroy(known);
  return g_queue_get_length(&found) != 8;
}
