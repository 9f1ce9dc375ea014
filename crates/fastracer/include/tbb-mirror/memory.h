// libtbb's allocators, which recycle memory without malloc.
#ifndef FASTRACER_TBB_MEMORY_H
#define FASTRACER_TBB_MEMORY_H

#include "guards.h"

namespace fastracer {
namespace onetbb {

inline void* allocated(void* block, std::size_t size) {
  if (block) __fastracer_allocated(block, size);
  return block;
}

inline void* allocate_with(void* (*allocate)(std::size_t), std::size_t size) {
  void* block = (Library(), allocate(size));
  return allocated(block, size);
}

inline void free_with(void (*deallocate)(void*), void* block) {
  if (block) __fastracer_freed(block);
  Library library;
  deallocate(block);
}

// For blocks that are too many, or too private, to be named in reports.
template <class T> FASTRACER_UNCHECKED T* fresh(T* block, std::size_t size) {
  if (block) __fastracer_fresh(block, size);
  return block;
}

} // namespace onetbb
} // namespace fastracer

#endif
