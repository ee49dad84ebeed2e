/* One task's bad triangles. Taking those with the shortest edges first makes far fewer vertices. */
#ifndef PRIVTM_MESH_WORK_QUEUE_H
#define PRIVTM_MESH_WORK_QUEUE_H

#include "support/basics.h"
#include "support/grow.h"

/* It is gone if its slot's generation has changed. */
typedef struct bad_triangle {
    uint32_t slot;
    uint32_t generation;
    uint32_t rank; /* Lower goes first. For one that is left alone, the ptm_mesh_reason. */
} bad_triangle;

typedef struct bad_list {
    bad_triangle *items;
    size_t count;
    size_t capacity;
} bad_list;

/* A rank is the exponent of a squared length, and the first bits of its fraction. */
enum { RANK_FRACTION_BITS = 1, RANKS = 2048 << RANK_FRACTION_BITS };

/* A queue for each rank. Positions count from 1, and an item's `rank` holds the next one's. */
typedef struct work_queue {
    bad_list entries;
    uint32_t waiting;
    uint32_t lowest;
    uint32_t first[RANKS];
    uint32_t last[RANKS];
} work_queue;

static inline uint32_t rank_of(double squared_length)
{
    uint64_t bits;
    memcpy(&bits, &squared_length, sizeof bits);
    return (uint32_t)(bits >> (52 - RANK_FRACTION_BITS));
}

static inline bool bad_list_add(bad_list *list, bad_triangle item)
{
    if (!RESERVE(list->items, list->capacity, list->count + 1))
        return false;
    list->items[list->count++] = item;
    return true;
}

static inline bool work_queue_add(work_queue *queue, bad_triangle item)
{
    if (!bad_list_add(&queue->entries, (bad_triangle){item.slot, item.generation, 0}))
        return false;
    const uint32_t position = (uint32_t)queue->entries.count;
    if (queue->first[item.rank] == 0)
        queue->first[item.rank] = position;
    else
        queue->entries.items[queue->last[item.rank] - 1].rank = position;
    queue->last[item.rank] = position;
    queue->lowest = queue->waiting++ == 0 ? item.rank : LESSER(queue->lowest, item.rank);
    return true;
}

/* The queue is not empty. */
static inline bad_triangle work_queue_take(work_queue *queue)
{
    while (queue->first[queue->lowest] == 0)
        queue->lowest++;
    const bad_triangle entry = queue->entries.items[queue->first[queue->lowest] - 1];
    queue->first[queue->lowest] = entry.rank;
    if (--queue->waiting == 0)
        queue->entries.count = 0;
    return (bad_triangle){entry.slot, entry.generation, queue->lowest};
}

#endif
