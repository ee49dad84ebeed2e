/*
 * A priority queue for searches, in which no key is less than the last one taken. Among equal keys
 * the newest comes first, which lets A* run straight at its target.
 */
#ifndef PRIVTM_ROUTE_RADIX_HEAP_H
#define PRIVTM_ROUTE_RADIX_HEAP_H

#include "support/grow.h"

typedef struct heap_item {
    uint64_t key;
    uint64_t value;
} heap_item;

typedef struct heap_bucket {
    heap_item *items;
    size_t count;
    size_t capacity;
} heap_bucket;

/* Bucket n holds the keys whose highest difference from `least` is in bit n - 1. */
typedef struct radix_heap {
    heap_bucket buckets[65];
    uint64_t least;
    bool out_of_memory;
} radix_heap;

void ptm_heap_clear(radix_heap *heap);
void ptm_heap_release(radix_heap *heap);

/* Moves the least keys to bucket 0. False if the heap is empty. */
bool ptm_heap_refill(radix_heap *heap);

static inline void heap_push(radix_heap *heap, heap_item item)
{
    const uint64_t difference = item.key ^ heap->least;
    heap_bucket *const bucket = &heap->buckets[difference ? 64 - __builtin_clzll(difference) : 0];
    if (RESERVE(bucket->items, bucket->capacity, bucket->count + 1))
        bucket->items[bucket->count++] = item;
    else
        heap->out_of_memory = true;
}

static inline bool heap_pop(radix_heap *heap, heap_item *item)
{
    heap_bucket *const least = &heap->buckets[0];
    if (least->count == 0 && !ptm_heap_refill(heap))
        return false;
    *item = least->items[--least->count];
    return true;
}

#endif
