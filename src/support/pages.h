/*
 * Large zeroed arrays. They ask for huge pages: in a virtual machine one fault can cost as much as
 * a thousand cache misses, and random access to them misses the TLB less.
 */
#ifndef PRIVTM_SUPPORT_PAGES_H
#define PRIVTM_SUPPORT_PAGES_H

#include "support/basics.h"

enum { HUGE_PAGE = 2 << 20, SMALLEST_MAPPING = 512 << 10 };

/* Kept just before the array. */
typedef struct pages_header {
    void *base;
    size_t mapped; /* 0 if it came from malloc. */
} pages_header;

/* Untouched parts cost no memory. NULL on failure. Release it with pages_free. */
static inline void *pages_alloc(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        return NULL;
    pages_header header = {NULL, 0};
    char *start;
    if (bytes < SMALLEST_MAPPING) {
        /* Aligned and zeroed here, because aligned_alloc and calloc are slow for small blocks. */
        if (!(header.base = malloc(bytes + 3 * (size_t)UNSHARED)))
            return NULL;
        start = (char *)header.base + -(uintptr_t)header.base % UNSHARED;
        memset(start + UNSHARED, 0, bytes);
    } else {
        header.mapped = (bytes + UNSHARED + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE + HUGE_PAGE;
        if (!(header.base = map_pages(header.mapped)))
            return NULL;
        start = (char *)header.base + -(uintptr_t)header.base % HUGE_PAGE;
        advise_huge_pages(start, header.mapped - HUGE_PAGE, true);
        /* The header pushes a little of such an array onto one more page. */
        if (bytes % HUGE_PAGE == 0)
            advise_huge_pages(start + bytes, HUGE_PAGE, false);
    }
    memcpy(start + UNSHARED - sizeof header, &header, sizeof header);
    return start + UNSHARED;
}

static inline void pages_free(const void *array)
{
    if (!array)
        return;
    const pages_header header = ((const pages_header *)array)[-1];
    if (header.mapped)
        unmap_pages(header.base, header.mapped);
    else
        free(header.base);
}

/*
 * Gives back the huge pages that end between these two offsets in the array. No byte before `end`
 * may be used again. The first page stays, because it holds the header.
 */
static inline void pages_discard(void *array, size_t begin, size_t end)
{
    const size_t first = GREATER((begin + UNSHARED) / HUGE_PAGE, 1),
                 last = (end + UNSHARED) / HUGE_PAGE;
    if (first < last && ((const pages_header *)array)[-1].mapped != 0)
        discard_pages((char *)array - UNSHARED + first * HUGE_PAGE, (last - first) * HUGE_PAGE);
}

/* Moves the array, whose first `kept` items matter, to a larger one. False leaves it as it was. */
static inline bool pages_grow(void *array, size_t kept, size_t count, size_t size)
{
    char *old;
    memcpy(&old, array, sizeof old);
    char *const grown = pages_alloc(count, size);
    if (!grown)
        return false;
    /* Giving back each page as it is copied keeps the peak at one array. */
    for (size_t at = 0, stride = HUGE_PAGE - UNSHARED; old && at < kept * size;
         at += stride, stride = HUGE_PAGE) {
        memcpy(grown + at, old + at, LESSER(stride, kept * size - at));
        pages_discard(old, at, at + stride);
    }
    pages_free(old);
    memcpy(array, &grown, sizeof grown);
    return true;
}

#endif
