/* What the runtime asks of the C library's heap, about blocks that are the program's. */
#ifndef PRIVTM_PLATFORM_HEAP_H
#define PRIVTM_PLATFORM_HEAP_H

#include "platform/libc/memory.h"

#if defined(__APPLE__)
#include <malloc/malloc.h>
#elif defined(__FreeBSD__)
#include <malloc_np.h>
#elif defined(__linux__) || defined(_WIN32)
#include <malloc.h>
#endif

/* Of a block from malloc. 0 if the system does not tell. */
static inline size_t heap_block_size(void *block)
{
#if defined(__APPLE__)
    return malloc_size(block);
#elif defined(_WIN32)
    return block ? _msize(block) : 0;
#elif defined(__linux__) || defined(__FreeBSD__)
    return malloc_usable_size(block);
#else
    (void)block;
    return 0;
#endif
}

/* For ptm_aligned_alloc, whose blocks free takes wherever the C library allows that. */
#ifdef BACK_END_WINDOWS
#define HEAP_FREE_ALIGNED free_aligned

static inline void *heap_alloc_aligned(size_t alignment, size_t bytes)
{
    return alloc_aligned(alignment ? alignment : 1, bytes);
}
#else
#define HEAP_FREE_ALIGNED free

/* Some C libraries refuse a small alignment, or a size that the alignment does not divide. */
static inline void *heap_alloc_aligned(size_t alignment, size_t bytes)
{
    const size_t unit = alignment < sizeof(void *) ? sizeof(void *) : alignment;
    return bytes <= SIZE_MAX - unit ? aligned_alloc(unit, (bytes + unit - 1) / unit * unit) : NULL;
}
#endif

#endif
