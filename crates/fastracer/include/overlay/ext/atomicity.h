// libstdc++'s reference counts, with only the order that their users may rely on.
//
// The originals are plain while the process has one thread, which would race between logical
// tasks. Otherwise every change both acquires and releases, which would chain all owners of a
// shared_ptr and hide the races on its object.
#ifndef FASTRACER_OVERLAY_EXT_ATOMICITY_H
#define FASTRACER_OVERLAY_EXT_ATOMICITY_H
#pragma GCC system_header

#define __exchange_and_add_dispatch __exchange_and_add_stock
#define __atomic_add_dispatch __atomic_add_stock
#include_next <ext/atomicity.h>
#undef __exchange_and_add_dispatch
#undef __atomic_add_dispatch

namespace __gnu_cxx {

inline __attribute__((__always_inline__)) _Atomic_word
__exchange_and_add_dispatch(_Atomic_word *__count, int __change) {
  if (__change >= 0) return __atomic_fetch_add(__count, __change, __ATOMIC_RELAXED);
  _Atomic_word __before = __atomic_fetch_add(__count, __change, __ATOMIC_RELEASE);
  if (__before + __change <= 0) (void)__atomic_load_n(__count, __ATOMIC_ACQUIRE);
  return __before;
}

inline __attribute__((__always_inline__)) void
__atomic_add_dispatch(_Atomic_word *__count, int __change) {
  __atomic_fetch_add(__count, __change, __ATOMIC_RELAXED);
}

} // namespace __gnu_cxx

#endif
