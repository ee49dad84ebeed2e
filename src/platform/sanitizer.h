/*
 * Telling ThreadSanitizer what it cannot see, when the program is built with it and the library is
 * not. It then sees the program's code, and the library's calls of malloc, free and memcpy, but
 * none of the library's atomic operations.
 *
 * Its runtime is found by weak references, so without it each call here is one test. The usual
 * paths make none: under the sanitizer they are not taken (runtime/state/checker.h).
 */
#ifndef PRIVTM_PLATFORM_SANITIZER_H
#define PRIVTM_PLATFORM_SANITIZER_H

#include <stdbool.h>
#include <stddef.h>

/* Under names of our own, since the compiler and its headers may declare them too. */
#define SANITIZER_CALL(name) __asm__(name) __attribute__((weak, visibility("default")))

void tsan_acquire(const void *key) SANITIZER_CALL("__tsan_acquire");
void tsan_release(const void *key) SANITIZER_CALL("__tsan_release");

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

/* The key for the aligned word of shared data that `address` is in. */
const void *ptm_sanitizer_key(const void *address);

/*
 * Acquires all that every thread has done so far. It is for the rare side of a protocol whose usual
 * side announces itself by a plain store. It orders more than the protocol does, which can hide a
 * race but never reports one.
 */
void ptm_sanitizer_acquire_all(void);

/*
 * The rest are only for when it needs telling. They show an atomic access to an aligned value of up
 * to 8 bytes, or a plain write of any size. None orders anything, or changes memory.
 */
void ptm_sanitizer_show_load(const void *address, size_t size);
void ptm_sanitizer_show_store(void *address, size_t size);
void ptm_sanitizer_show_plain_write(void *address, size_t size);

#endif
