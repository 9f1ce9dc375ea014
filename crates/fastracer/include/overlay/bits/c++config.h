// libstdc++ copies and fills through these builtins, which -fno-builtin does not reach. Given a
// constant size, gcc expands them after it has instrumented the code, so they must stay calls.
#pragma GCC system_header
#include_next <bits/c++config.h>

#if defined(__SANITIZE_THREAD__) && !defined(__clang__) && !defined(__builtin_memcpy)
extern "C" {
void *__fastracer_memcpy(void *, const void *, __SIZE_TYPE__) _GLIBCXX_NOTHROW __asm__("memcpy");
void *__fastracer_memmove(void *, const void *, __SIZE_TYPE__) _GLIBCXX_NOTHROW __asm__("memmove");
void *__fastracer_memset(void *, int, __SIZE_TYPE__) _GLIBCXX_NOTHROW __asm__("memset");
}
#define __builtin_memcpy __fastracer_memcpy
#define __builtin_memmove __fastracer_memmove
#define __builtin_memset __fastracer_memset
#endif

// Compile std::string's members into the program, as C++20 does, in place of the prebuilt ones.
#if _GLIBCXX_EXTERN_TEMPLATE > 0 && _GLIBCXX_USE_CXX11_ABI
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1
#endif
