/* Puts wrappers in place of libtbbmalloc's C functions. The macros rename oneTBB's declarations
 * too, which then declare the wrappers again. */
#ifndef FASTRACER_TBB_SCALABLE_MALLOC_H
#define FASTRACER_TBB_SCALABLE_MALLOC_H

#include <fastracer/events.h>

#ifdef __cplusplus
extern "C" {
#endif

void* scalable_malloc(size_t size);
void* scalable_calloc(size_t count, size_t size);
void* scalable_realloc(void* block, size_t size);
void scalable_free(void* block);
void* scalable_aligned_malloc(size_t size, size_t alignment);
void* scalable_aligned_realloc(void* block, size_t size, size_t alignment);
void scalable_aligned_free(void* block);
int scalable_posix_memalign(void** block, size_t alignment, size_t size);

#define FASTRACER_WRAPPER __attribute__((unused)) static

#define FASTRACER_ALLOCATE(old, call, size)                                                        \
  int mode;                                                                                        \
  void* block;                                                                                     \
  if (old) __fastracer_freed(old);                                                                 \
  mode = __fastracer_set_mode(FASTRACER_LIBRARY);                                                  \
  block = call;                                                                                    \
  __fastracer_set_mode(mode);                                                                      \
  if (block) __fastracer_allocated(block, size);                                                   \
  return block

#define FASTRACER_FREE(function, block)                                                            \
  int mode;                                                                                        \
  if (block) __fastracer_freed(block);                                                             \
  mode = __fastracer_set_mode(FASTRACER_LIBRARY);                                                  \
  function(block);                                                                                 \
  __fastracer_set_mode(mode)

FASTRACER_WRAPPER void* __fastracer_scalable_malloc(size_t size) {
  FASTRACER_ALLOCATE(NULL, scalable_malloc(size), size);
}
FASTRACER_WRAPPER void* __fastracer_scalable_calloc(size_t count, size_t size) {
  FASTRACER_ALLOCATE(NULL, scalable_calloc(count, size), count * size);
}
FASTRACER_WRAPPER void* __fastracer_scalable_realloc(void* old, size_t size) {
  FASTRACER_ALLOCATE(old, scalable_realloc(old, size), size);
}
FASTRACER_WRAPPER void __fastracer_scalable_free(void* block) {
  FASTRACER_FREE(scalable_free, block);
}
FASTRACER_WRAPPER void* __fastracer_scalable_aligned_malloc(size_t size, size_t alignment) {
  FASTRACER_ALLOCATE(NULL, scalable_aligned_malloc(size, alignment), size);
}
FASTRACER_WRAPPER void* __fastracer_scalable_aligned_realloc(void* old, size_t size, size_t alignment) {
  FASTRACER_ALLOCATE(old, scalable_aligned_realloc(old, size, alignment), size);
}
FASTRACER_WRAPPER void __fastracer_scalable_aligned_free(void* block) {
  FASTRACER_FREE(scalable_aligned_free, block);
}
FASTRACER_WRAPPER int __fastracer_scalable_posix_memalign(void** block, size_t alignment, size_t size) {
  int mode = __fastracer_set_mode(FASTRACER_LIBRARY);
  int error = scalable_posix_memalign(block, alignment, size);
  __fastracer_set_mode(mode);
  if (!error && *block) __fastracer_allocated(*block, size);
  return error;
}

#ifdef __cplusplus
}
#endif

#undef FASTRACER_WRAPPER
#undef FASTRACER_ALLOCATE
#undef FASTRACER_FREE

#define scalable_malloc __fastracer_scalable_malloc
#define scalable_calloc __fastracer_scalable_calloc
#define scalable_realloc __fastracer_scalable_realloc
#define scalable_free __fastracer_scalable_free
#define scalable_aligned_malloc __fastracer_scalable_aligned_malloc
#define scalable_aligned_realloc __fastracer_scalable_aligned_realloc
#define scalable_aligned_free __fastracer_scalable_aligned_free
#define scalable_posix_memalign __fastracer_scalable_posix_memalign

#endif
