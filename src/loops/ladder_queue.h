/*
 * A priority queue for one thread at a time, that gives out its lowest tasks in batches. It is a
 * ladder queue (Tang, Goh and Thng, 2005), in which priorities may also fall.
 *
 * It starts as one unsorted bucket. A bucket that is at the front and too large for a batch is
 * split into a rung of narrower ones, whose width follows from the priorities that it held and the
 * size of the batch. So no width is chosen in advance, and nothing is sorted more finely than the
 * batches need. A push costs a shift and an append for the usual one rung.
 *
 * 1. A bucket holds either entries, oldest first, or a rung. Its count includes its rung's.
 * 2. Every priority in a bucket is below every priority in the rung's later buckets. The first and
 *    last buckets of a rung take what is outside its range.
 * 3. The order of the tasks depends only on the calls made, and not on time or addresses.
 */
#ifndef PRIVTM_LOOPS_LADDER_QUEUE_H
#define PRIVTM_LOOPS_LADDER_QUEUE_H

#include <privtm/detail/worker_path.h>

typedef ptm_prioritized ladder_entry;
typedef struct ladder_block ladder_block;
typedef struct ladder_rung ladder_rung;

typedef struct ladder_bucket {
    ladder_entry *tail; /* Where the next entry goes; NULL if it has no block. */
    size_t count;
    ladder_block *head;
    ladder_rung *rung;
} ladder_bucket;

/* Zero it before use. */
typedef struct ladder_queue {
    ladder_bucket root;
    uint64_t floor; /* No priority in it is lower. */
    ladder_block *spare_blocks;
    ladder_block *fresh, *fresh_end; /* Blocks of the newest slab that have never been used. */
    ladder_block *slabs;
    size_t slab_blocks; /* Of the newest. */
    ladder_rung *spare_rungs, *all_rungs;
} ladder_queue;

/* False if there is no memory. Every task in the queue is then lost. */
bool ptm_ladder_push(ladder_queue *queue, const ladder_entry *entries, size_t count);

/*
 * Moves at least half of `wanted` tasks, or all that there are, to `tasks`, and says how many. No
 * task that stays has a lower priority than one that is taken, or is older with the same. It fails
 * as ptm_ladder_push does.
 */
bool ptm_ladder_take(ladder_queue *queue, size_t wanted, uint64_t *tasks, size_t *taken);

/*
 * At most the priority that has `rank` tasks before it, of which there must be one. It is only as
 * close as the buckets there are narrow, and a take makes those at the front narrow.
 */
uint64_t ptm_ladder_estimate(const ladder_queue *queue, size_t rank);

void ptm_ladder_release(ladder_queue *queue);

static inline size_t ladder_count(const ladder_queue *queue)
{
    return queue->root.count;
}

#endif
