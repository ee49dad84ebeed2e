#include "kernels/route/radix_heap.h"

#include "support/basics.h"

void ptm_heap_clear(radix_heap *heap)
{
    for (size_t i = 0; i < COUNT_OF(heap->buckets); i++)
        heap->buckets[i].count = 0;
    heap->least = 0;
    heap->out_of_memory = false;
}

void ptm_heap_release(radix_heap *heap)
{
    for (size_t i = 0; i < COUNT_OF(heap->buckets); i++)
        free(heap->buckets[i].items);
}

bool ptm_heap_refill(radix_heap *heap)
{
    heap_bucket *bucket = heap->buckets;
    while (bucket->count == 0)
        if (++bucket == heap->buckets + COUNT_OF(heap->buckets))
            return false;
    heap->least = UINT64_MAX;
    for (size_t i = 0; i < bucket->count; i++)
        heap->least = LESSER(heap->least, bucket->items[i].key);
    for (size_t i = 0; i < bucket->count; i++)
        heap_push(heap, bucket->items[i]);
    bucket->count = 0;
    return heap->buckets[0].count != 0;
}
