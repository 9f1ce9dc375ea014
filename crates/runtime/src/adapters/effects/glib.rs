//! GLib's containers, none of which has a lock. Their first bytes stand for the whole.

use super::binding::Entry;
use super::{Row, WORD, Word, row_named, rows};

pub fn entry(symbol: &str) -> Option<Entry> {
    let row = row_named(ROWS, symbol.strip_prefix("g_")?)?;
    Some(Entry::new(row, |it| it.starts_with("libglib-")))
}

/// An array's pointer and length, which programs also read themselves.
const ARRAY: Word = WORD + 4;
const QUEUE: Word = 2 * WORD + 4;

static ROWS: &[Row] = rows! { |call|
    Before "hash_table_add hash_table_destroy hash_table_foreach_remove hash_table_foreach_steal hash_table_insert
            hash_table_remove* hash_table_replace hash_table_steal* tree_destroy tree_insert* tree_remove*
            tree_replace* tree_steal rand_double* rand_int* rand_set_seed*"
    (object) { call.update(object, WORD) }
    Before "hash_table_contains hash_table_find hash_table_foreach hash_table_get_* hash_table_lookup* hash_table_size
            tree_foreach* tree_height tree_lookup* tree_nnodes tree_search*"
    (object) { call.read(object, WORD) }
    Before "hash_table_iter_init" (iterator table) { call.read(table, WORD) }

    Before "array_append_vals array_insert_vals array_prepend_vals array_remove_* array_set_size array_steal
            byte_array_append byte_array_prepend byte_array_remove_* byte_array_set_size ptr_array_add
            ptr_array_extend* ptr_array_insert ptr_array_remove* ptr_array_set_size ptr_array_steal*"
    (array) { call.update(array, ARRAY) }
    Before "array_binary_search array_copy ptr_array_copy ptr_array_find* ptr_array_foreach" (array) {
        call.read(array, ARRAY)
    }
    Before "string_append* string_assign string_erase string_insert* string_prepend* string_printf string_set_size
            string_truncate string_vprintf"
    (string) { call.update(string, 2 * WORD) }

    Before "queue_clear* queue_delete_link queue_insert_* queue_pop_* queue_push_* queue_remove* queue_unlink"
    (queue) { call.update(queue, QUEUE) }
    Before "queue_copy queue_find* queue_foreach queue_get_length queue_index queue_is_empty queue_peek_*"
    (queue) { call.read(queue, QUEUE) }
};
