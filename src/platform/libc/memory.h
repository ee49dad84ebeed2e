/* Aligned blocks, and whole pages from the system. */
#ifndef PRIVTM_PLATFORM_LIBC_MEMORY_H
#define PRIVTM_PLATFORM_LIBC_MEMORY_H

#include "platform/libc/system.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The alignment is a power of two that divides `bytes`. Release the block with free_aligned. */
#ifdef BACK_END_LINUX
static inline void *alloc_aligned(size_t alignment, size_t bytes)
{
    return aligned_alloc(alignment, bytes);
}

static inline void free_aligned(void *block)
{
    free(block);
}
#else
/*
 * Windows has no aligned block that free takes. The POSIX back end does the same, so that its tests
 * show a block that is released in the wrong way.
 */
static inline void *alloc_aligned(size_t alignment, size_t bytes)
{
    size_t total;
    char *base;
    if (__builtin_add_overflow(bytes, alignment + sizeof base, &total) || !(base = malloc(total)))
        return NULL;
    char *const block = base + sizeof base + -(uintptr_t)(base + sizeof base) % alignment;
    memcpy(block - sizeof base, &base, sizeof base);
    return block;
}

static inline void free_aligned(void *block)
{
    void *base;
    if (!block)
        return;
    memcpy(&base, (char *)block - sizeof base, sizeof base);
    free(base);
}
#endif

#ifdef BACK_END_WINDOWS
/* From <windows.h>, which would take words such as `near` and `far` from every file. */
/* NOLINTBEGIN(readability-identifier-naming) */
__declspec(dllimport) void *VirtualAlloc(void *at, size_t bytes, unsigned long kind,
                                         unsigned long protection);
__declspec(dllimport) int VirtualFree(void *at, size_t bytes, unsigned long kind);
/* NOLINTEND(readability-identifier-naming) */

/* Zeroed. NULL on failure. */
static inline void *map_pages(size_t bytes)
{
    enum { RESERVE_AND_COMMIT = 0x3000, READ_AND_WRITE = 4 };
    return VirtualAlloc(NULL, bytes, RESERVE_AND_COMMIT, READ_AND_WRITE);
}

static inline void unmap_pages(void *base, size_t bytes)
{
    enum { RELEASE = 0x8000 };
    (void)bytes;
    VirtualFree(base, 0, RELEASE);
}

/* They will not be used again before they are unmapped. */
static inline void discard_pages(void *first, size_t bytes)
{
    enum { DECOMMIT = 0x4000 };
    VirtualFree(first, bytes, DECOMMIT);
}
#else
#include <sys/mman.h>

static inline void *map_pages(size_t bytes)
{
    void *const base = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    return base == MAP_FAILED ? NULL : base;
}

static inline void unmap_pages(void *base, size_t bytes)
{
    munmap(base, bytes);
}

static inline void discard_pages(void *first, size_t bytes)
{
    madvise(first, bytes, MADV_DONTNEED);
}
#endif

/* Where the system takes this hint. FreeBSD decides by itself, and Windows wants a privilege. */
static inline void advise_huge_pages(void *first, size_t bytes, bool wanted)
{
#ifdef MADV_HUGEPAGE
    madvise(first, bytes, wanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
#else
    (void)first;
    (void)bytes;
    (void)wanted;
#endif
}

#endif
