/* Small things that every layer uses. */
#ifndef PRIVTM_SUPPORT_BASICS_H
#define PRIVTM_SUPPORT_BASICS_H

#include "platform/libc/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))
/* Kept out of line, so that the usual way through its caller saves no registers. */
#define NO_INLINE __attribute__((noinline))
/* Calls the function with the variable's address as its scope ends, even by an exception. */
#define ON_EXIT(function) __attribute__((cleanup(function), unused))
/* One byte, so that the compiler can set several neighbours with one store. */
#define SMALL_ENUM __attribute__((packed))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

/* Two cache lines, because processors fetch them in pairs. */
enum { UNSHARED = 128 };

/* Zeroed memory that shares no cache line with other data. Release it with free_aligned. */
static inline void *calloc_unshared(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX - UNSHARED)
        return NULL;
    bytes = (GREATER(bytes, 1) + UNSHARED - 1) / UNSHARED * UNSHARED;
    void *const block = alloc_aligned(UNSHARED, bytes);
    return block ? memset(block, 0, bytes) : NULL;
}

/* For lines that another core has written: their misses then overlap. */
ALWAYS_INLINE void prefetch_bytes(const void *first, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += UNSHARED / 2)
        __builtin_prefetch((const void *)((uintptr_t)first + at));
}

static inline uint64_t now_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static inline double now_seconds(void)
{
    return (double)now_nanoseconds() * 1e-9;
}

#endif
