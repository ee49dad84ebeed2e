/*
 * Which back end this build has. The headers of this folder need no library of ours, so every layer
 * may use them.
 */
#ifndef PRIVTM_PLATFORM_LIBC_SYSTEM_H
#define PRIVTM_PLATFORM_LIBC_SYSTEM_H

#include <stddef.h>

#if defined(_WIN32)
#define BACK_END_WINDOWS
#define BACK_END_NAME "windows"
#elif defined(__linux__) && !defined(PRIVTM_POSIX)
#define BACK_END_LINUX
#define BACK_END_NAME "linux"
#else
#define BACK_END_POSIX
#define BACK_END_NAME "posix"
#endif

/*
 * Declares `name` for the function `symbol`, and as NULL if the program has none. Only in ELF may a
 * library refer to what nothing defines.
 */
#ifdef __ELF__
#define OPTIONAL_FUNCTION(symbol, result, name, ...) \
    result name(__VA_ARGS__) __asm__(symbol) __attribute__((weak, visibility("default")))
#else
#define OPTIONAL_FUNCTION(symbol, result, name, ...) \
    static __attribute__((unused)) result (*const name)(__VA_ARGS__) = NULL
#endif

#endif
