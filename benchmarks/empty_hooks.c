/* The hooks of -fsanitize=thread, checking nothing: the floor for any detector that is called on
 * every access. Atomic hooks still do their operation. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

#define EMPTY(name) void __tsan_##name(void) {}
#define ACCESSES(size)                                                                              \
    EMPTY(read##size) EMPTY(write##size) EMPTY(unaligned_read##size) EMPTY(unaligned_write##size)

EMPTY(init) EMPTY(func_entry) EMPTY(func_exit) EMPTY(vptr_read) EMPTY(vptr_update)
EMPTY(read_range) EMPTY(write_range) EMPTY(acquire) EMPTY(release)
ACCESSES(1) ACCESSES(2) ACCESSES(4) ACCESSES(8) ACCESSES(16)

void *__tsan_memcpy(void *to, const void *from, size_t size) { return memcpy(to, from, size); }
void *__tsan_memmove(void *to, const void *from, size_t size) { return memmove(to, from, size); }
void *__tsan_memset(void *to, int byte, size_t size) { return memset(to, byte, size); }

void __tsan_atomic_thread_fence(int order) { __atomic_thread_fence(__ATOMIC_SEQ_CST); }
void __tsan_atomic_signal_fence(int order) {}

#define UPDATE(bits, name, builtin)                                                                 \
    uint##bits##_t __tsan_atomic##bits##_##name(uint##bits##_t *at, uint##bits##_t value) {         \
        return builtin(at, value, __ATOMIC_SEQ_CST);                                                \
    }
#define COMPARE(bits, name)                                                                         \
    int __tsan_atomic##bits##_##name(uint##bits##_t *at, uint##bits##_t *old, uint##bits##_t new) { \
        return __atomic_compare_exchange_n(at, old, new, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);\
    }
#define ATOMICS(bits)                                                                               \
    uint##bits##_t __tsan_atomic##bits##_load(const uint##bits##_t *at) {                           \
        return __atomic_load_n(at, __ATOMIC_SEQ_CST);                                               \
    }                                                                                               \
    void __tsan_atomic##bits##_store(uint##bits##_t *at, uint##bits##_t value, int order) {         \
        if (order == __ATOMIC_SEQ_CST) __atomic_store_n(at, value, __ATOMIC_SEQ_CST);               \
        else __atomic_store_n(at, value, __ATOMIC_RELEASE);                                         \
    }                                                                                               \
    uint##bits##_t __tsan_atomic##bits##_compare_exchange_val(uint##bits##_t *at,                   \
                                                              uint##bits##_t old,                   \
                                                              uint##bits##_t new) {                 \
        return __sync_val_compare_and_swap(at, old, new);                                           \
    }                                                                                               \
    COMPARE(bits, compare_exchange_strong) COMPARE(bits, compare_exchange_weak)                     \
    UPDATE(bits, exchange, __atomic_exchange_n) UPDATE(bits, fetch_nand, __atomic_fetch_nand)       \
    UPDATE(bits, fetch_add, __atomic_fetch_add) UPDATE(bits, fetch_sub, __atomic_fetch_sub)         \
    UPDATE(bits, fetch_and, __atomic_fetch_and) UPDATE(bits, fetch_or, __atomic_fetch_or)           \
    UPDATE(bits, fetch_xor, __atomic_fetch_xor)

ATOMICS(8) ATOMICS(16) ATOMICS(32) ATOMICS(64)
