/*
 * Telling ThreadSanitizer what it cannot see, when the program is built with it and the library is
 * not. It then sees the program's code, and the library's calls of malloc, free and memcpy, but
 * none of the library's atomic operations.
 *
 * Its runtime is found by weak references, so without it each call here is one test. The usual
 * paths make none: under the sanitizer they are not taken (runtime/state/checker.h).
 */
#ifndef PRIVTM_SUPPORT_SANITIZER_ORDER_H
#define PRIVTM_SUPPORT_SANITIZER_ORDER_H

#include "platform/libc/system.h"

#include <stdbool.h>

/* Under names of our own, since the compiler and its headers may declare them too. */
OPTIONAL_FUNCTION("__tsan_acquire", void, tsan_acquire, const void *key);
OPTIONAL_FUNCTION("__tsan_release", void, tsan_release, const void *key);

#if defined(__SANITIZE_THREAD__)
#define SANITIZER_SEES_LIBRARY
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define SANITIZER_SEES_LIBRARY
#endif
#endif

/* A library that is instrumented itself says nothing, so that its own orderings are judged. */
static inline bool sanitizer_needs_telling(void)
{
#ifdef SANITIZER_SEES_LIBRARY
    return false;
#else
    return __builtin_expect(tsan_acquire != NULL, 0);
#endif
}

/* Just before a release operation, and just after an acquire. The `key` is any valid address. */
static inline void sanitizer_release(const void *key)
{
    if (sanitizer_needs_telling())
        tsan_release(key);
}

static inline void sanitizer_acquire(const void *key)
{
    if (sanitizer_needs_telling())
        tsan_acquire(key);
}

#endif
