/* A binary heap of 64-bit words, the least first. Zero it before use, and free its `items`. */
#ifndef PRIVTM_SUPPORT_HEAP_H
#define PRIVTM_SUPPORT_HEAP_H

#include "support/grow.h"

typedef LIST_OF(uint64_t) word_heap;

/* False if there is no memory. */
static inline bool heap_push(word_heap *heap, uint64_t key)
{
    if (!APPEND(*heap, key))
        return false;
    size_t at = heap->count - 1;
    for (; at > 0 && heap->items[(at - 1) / 2] > key; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = key;
    return true;
}

/* It must not be empty. */
static inline uint64_t heap_pop(word_heap *heap)
{
    uint64_t *const items = heap->items;
    const uint64_t least = items[0], last = items[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->count && items[child + 1] < items[child];
        if (items[child] >= last)
            break;
        items[at] = items[child];
    }
    items[at] = last;
    return least;
}

#endif
