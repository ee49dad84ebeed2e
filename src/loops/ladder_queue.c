#include "loops/ladder_queue.h"

#include "support/basics.h"

enum {
    BLOCK_BYTES = 512,
    BLOCK_ENTRIES = BLOCK_BYTES / sizeof(ladder_entry) - 1,
    FIRST_SLAB_BLOCKS = 16,
    MOST_SLAB_BLOCKS = 2048,
    RUNG_BUCKETS = 256,
    RUNG_WORDS = RUNG_BUCKETS / 64,
    BELOW = 0,
    ABOVE = RUNG_BUCKETS - 1,
    /* Buckets go on filling until they reach the front, and should then still fit in a batch. */
    BUCKETS_IN_BATCH = 2,
};

/* It is aligned to its size, so a bucket's tail alone tells whether there is room. */
struct ladder_block {
    ladder_block *next;
    uint32_t begin, end; /* Of its entries. A bucket's last block ends at the tail instead. */
    ladder_entry entries[BLOCK_ENTRIES];
};

_Static_assert(sizeof(ladder_block) == BLOCK_BYTES, "a block's entries must reach its end");

struct ladder_rung {
    uint64_t base;  /* The lowest priority of the bucket after BELOW. */
    uint32_t shift; /* The logarithm of a bucket's width. */
    uint64_t occupied[RUNG_WORDS];
    ladder_rung *next_spare, *next_made;
    ladder_bucket buckets[RUNG_BUCKETS];
};

typedef struct request {
    uint64_t *tasks;
    size_t taken, wanted;
    bool satisfied, failed;
} request;

/* A slab's first block only links it to the next. */
static bool add_slab(ladder_queue *queue)
{
    const size_t blocks =
        queue->slabs ? LESSER(2 * queue->slab_blocks, (size_t)MOST_SLAB_BLOCKS) : FIRST_SLAB_BLOCKS;
    ladder_block *const slab = alloc_aligned(BLOCK_BYTES, blocks * BLOCK_BYTES);
    if (!slab)
        return false;
    slab->next = queue->slabs;
    queue->slabs = slab;
    queue->slab_blocks = blocks;
    queue->fresh = slab + 1;
    queue->fresh_end = slab + blocks;
    return true;
}

static ladder_block *new_block(ladder_queue *queue)
{
    ladder_block *block = queue->spare_blocks;
    if (block)
        queue->spare_blocks = block->next;
    else if (queue->fresh != queue->fresh_end || add_slab(queue))
        block = queue->fresh++;
    return block;
}

/* Returns the block that came after it. */
static ladder_block *recycle_block(ladder_queue *queue, ladder_block *block)
{
    ladder_block *const next = block->next;
    block->next = queue->spare_blocks;
    queue->spare_blocks = block;
    return next;
}

/* Its buckets are empty. */
static ladder_rung *new_rung(ladder_queue *queue)
{
    ladder_rung *rung = queue->spare_rungs;
    if (rung) {
        queue->spare_rungs = rung->next_spare;
    } else if ((rung = calloc(1, sizeof *rung))) {
        rung->next_made = queue->all_rungs;
        queue->all_rungs = rung;
    }
    return rung;
}

static void recycle_rung(ladder_queue *queue, ladder_rung *rung)
{
    rung->next_spare = queue->spare_rungs;
    queue->spare_rungs = rung;
}

static ladder_block *last_block(const ladder_bucket *bucket)
{
    char *const last = (char *)(bucket->tail - 1);
    return (ladder_block *)(void *)(last - (uintptr_t)last % BLOCK_BYTES);
}

/* Makes the last block's `end` true, until the next push. */
static void seal(ladder_bucket *bucket)
{
    ladder_block *const last = last_block(bucket);
    last->end = (uint32_t)(bucket->tail - last->entries);
}

/* A long queue's blocks have left the cache, and the processor cannot guess the next. */
static void prefetch_block(const ladder_block *block)
{
    if (block)
        prefetch_bytes(block, sizeof *block);
}

/* The first occupied bucket that is not before `from`, or RUNG_BUCKETS. */
static size_t next_occupied(const ladder_rung *rung, size_t from)
{
    uint64_t mask = UINT64_MAX << from % 64;
    for (size_t word = from / 64; word < RUNG_WORDS; word++, mask = UINT64_MAX)
        if (rung->occupied[word] & mask)
            return word * 64 + (size_t)__builtin_ctzll(rung->occupied[word] & mask);
    return RUNG_BUCKETS;
}

static void vacate(ladder_rung *rung, size_t index)
{
    rung->buckets[index] = (ladder_bucket){0};
    rung->occupied[index / 64] &= ~(UINT64_C(1) << index % 64);
}

ALWAYS_INLINE size_t index_of(uint64_t base, uint32_t shift, uint64_t priority)
{
    const size_t inside = LESSER((priority - base) >> shift, (uint64_t)ABOVE - 1) + 1;
    return priority < base ? BELOW : inside;
}

/* False for a bucket that is empty or has a rung, too. */
ALWAYS_INLINE bool has_room(const ladder_bucket *bucket)
{
    return (uintptr_t)bucket->tail % BLOCK_BYTES != 0;
}

static bool extend(ladder_queue *queue, ladder_bucket *bucket)
{
    ladder_block *const block = new_block(queue);
    if (!block)
        return false;
    /* A bucket that has filled one block will probably fill the next. */
    if (bucket->tail)
        prefetch_block(block);
    block->next = NULL;
    block->begin = 0;
    block->end = BLOCK_ENTRIES;
    *(bucket->tail ? &last_block(bucket)->next : &bucket->head) = block;
    bucket->tail = block->entries;
    return true;
}

static NO_INLINE bool push_slowly(ladder_queue *queue, ladder_bucket *bucket, ladder_entry entry)
{
    for (ladder_rung *rung; (rung = bucket->rung);) {
        const size_t index = index_of(rung->base, rung->shift, entry.priority);
        rung->occupied[index / 64] |= UINT64_C(1) << index % 64;
        bucket->count++;
        bucket = &rung->buckets[index];
    }
    if (!has_room(bucket) && !extend(queue, bucket))
        return false;
    bucket->count++;
    *bucket->tail++ = entry;
    return true;
}

/* Leaves the count of the rung's owner to the caller. */
static bool distribute(ladder_queue *queue, ladder_rung *rung, const ladder_entry *entries,
                       size_t count)
{
    const uint64_t base = rung->base;
    const uint32_t shift = rung->shift;
    for (const ladder_entry *entry = entries; entry != entries + count; entry++) {
        const size_t index = index_of(base, shift, entry->priority);
        ladder_bucket *const bucket = &rung->buckets[index];
        if (__builtin_expect(has_room(bucket), true)) {
            bucket->count++;
            *bucket->tail++ = *entry;
            continue;
        }
        rung->occupied[index / 64] |= UINT64_C(1) << index % 64;
        if (!push_slowly(queue, bucket, *entry))
            return false;
    }
    return true;
}

/* The slabs and rungs are still listed, so nothing leaks. */
static bool lose_everything(ladder_queue *queue)
{
    queue->root = (ladder_bucket){0};
    return false;
}

bool ptm_ladder_push(ladder_queue *queue, const ladder_entry *entries, size_t count)
{
    uint64_t floor = queue->root.count ? queue->floor : UINT64_MAX;
    for (size_t i = 0; i < count; i++)
        floor = LESSER(floor, entries[i].priority);
    queue->floor = floor;
    if (queue->root.rung) {
        queue->root.count += count;
        return distribute(queue, queue->root.rung, entries, count) || lose_everything(queue);
    }
    for (size_t i = 0; i < count; i++)
        if (!push_slowly(queue, &queue->root, entries[i]))
            return lose_everything(queue);
    return true;
}

/* Links the blocks of a bucket and its rungs to `*link`, and returns the place for the next. */
static ladder_block **unravel(ladder_queue *queue, ladder_bucket *bucket, ladder_block **link)
{
    ladder_rung *const rung = bucket->rung;
    if (!rung) {
        seal(bucket);
        *link = bucket->head;
        return &last_block(bucket)->next;
    }
    for (size_t i = 0; (i = next_occupied(rung, i)) < RUNG_BUCKETS; vacate(rung, i))
        link = unravel(queue, &rung->buckets[i], link);
    recycle_rung(queue, rung);
    return link;
}

/* The rung covers all the entries. The range that it has to spare is for later pushes. */
static void choose_width(ladder_rung *rung, const ladder_block *blocks, size_t count, size_t wanted)
{
    uint64_t lowest = UINT64_MAX, highest = 0;
    for (const ladder_block *block = blocks; block; block = block->next) {
        prefetch_block(block->next);
        for (uint32_t i = block->begin; i < block->end; i++) {
            lowest = LESSER(lowest, block->entries[i].priority);
            highest = GREATER(highest, block->entries[i].priority);
        }
    }
    /* A width is a power of two, so from half of these to all of them are used. */
    const size_t buckets = LESSER(2 * BUCKETS_IN_BATCH * count / wanted + 2, (size_t)ABOVE - 1);
    const uint64_t too_narrow = (highest - lowest) / buckets;
    rung->base = lowest;
    rung->shift = too_narrow ? 64 - (uint32_t)__builtin_clzll(too_narrow) : 0;
}

/* Gives the bucket at the front a new rung, in place of its entries or its old one. */
static bool split(ladder_queue *queue, ladder_bucket *bucket, size_t wanted)
{
    ladder_block *block;
    unravel(queue, bucket, &block);
    ladder_rung *const rung = new_rung(queue);
    if (!rung)
        return false;
    choose_width(rung, block, bucket->count, wanted);
    queue->floor = rung->base;
    *bucket = (ladder_bucket){.count = bucket->count, .rung = rung};
    for (; block; block = recycle_block(queue, block)) {
        prefetch_block(block->next);
        if (!distribute(queue, rung, block->entries + block->begin, block->end - block->begin))
            return false;
    }
    return true;
}

/* By insertion, which is stable, and quick for what it has sorted before. */
static void sort_block(ladder_block *block)
{
    ladder_entry *const entries = block->entries;
    for (uint32_t i = block->begin + 1; i < block->end; i++) {
        const ladder_entry moved = entries[i];
        uint32_t place = i;
        for (; place > block->begin && entries[place - 1].priority > moved.priority; place--)
            entries[place] = entries[place - 1];
        entries[place] = moved;
    }
}

/* The bucket is sealed. */
static void take_oldest(ladder_queue *queue, ladder_bucket *bucket, request *batch)
{
    size_t left = LESSER(bucket->count, batch->wanted - batch->taken);
    uint64_t *task = batch->tasks + batch->taken;
    bucket->count -= left;
    batch->taken += left;
    batch->satisfied = batch->taken == batch->wanted;
    while (left != 0) {
        ladder_block *const block = bucket->head;
        prefetch_block(block->next);
        const ladder_entry *const entries = block->entries + block->begin;
        const size_t count = LESSER(left, (size_t)(block->end - block->begin));
        for (size_t i = 0; i < count; i++)
            task[i] = entries[i].task;
        task += count;
        left -= count;
        if ((block->begin += (uint32_t)count) == block->end)
            bucket->head = recycle_block(queue, block);
    }
    if (bucket->count == 0)
        bucket->tail = NULL;
    else
        last_block(bucket)->end = BLOCK_ENTRIES;
}

static void take_from(ladder_queue *queue, ladder_bucket *bucket, bool all_equal, request *batch);

static void take_from_rung(ladder_queue *queue, ladder_bucket *bucket, request *batch)
{
    ladder_rung *const rung = bucket->rung;
    const size_t before = batch->taken;
    size_t index;
    while ((index = next_occupied(rung, 0)) < ABOVE && !batch->satisfied) {
        take_from(queue, &rung->buckets[index], rung->shift == 0 && index != BELOW, batch);
        if (rung->buckets[index].count == 0)
            vacate(rung, index);
    }
    bucket->count -= batch->taken - before;
    if (index < ABOVE)
        return;
    /* The rung's range is used up. What is above it will get a rung of its own width. */
    *bucket = rung->buckets[ABOVE];
    vacate(rung, ABOVE);
    recycle_rung(queue, rung);
}

/*
 * Falling priorities would make the ladder a long chain, so a rung is made anew once most of it is
 * below its range. All those entries were pushed after it was made, and so pay for that.
 */
static bool is_outgrown(const ladder_bucket *bucket, size_t wanted)
{
    const size_t below = bucket->rung->buckets[BELOW].count;
    return below > GREATER(wanted, (size_t)BLOCK_ENTRIES) && below > bucket->count / 2;
}

/* Goes on until the bucket is empty or the request satisfied. */
static void take_from(ladder_queue *queue, ladder_bucket *bucket, bool all_equal, request *batch)
{
    while (bucket->count != 0 && !batch->satisfied) {
        const bool fits = all_equal || bucket->count <= batch->wanted - batch->taken;
        if (bucket->rung && !is_outgrown(bucket, batch->wanted)) {
            take_from_rung(queue, bucket, batch);
        } else if (!bucket->rung && fits) {
            seal(bucket);
            take_oldest(queue, bucket, batch);
        } else if (2 * batch->taken >= batch->wanted) {
            batch->satisfied = true;
        } else if (!bucket->rung && !bucket->head->next) {
            seal(bucket);
            sort_block(bucket->head);
            take_oldest(queue, bucket, batch);
        } else if (!split(queue, bucket, batch->wanted)) {
            batch->satisfied = batch->failed = true;
        }
    }
}

bool ptm_ladder_take(ladder_queue *queue, size_t wanted, uint64_t *tasks, size_t *taken)
{
    request batch = {.wanted = wanted};
    batch.tasks = tasks;
    take_from(queue, &queue->root, false, &batch);
    *taken = batch.failed ? 0 : batch.taken;
    return !batch.failed || lose_everything(queue);
}

uint64_t ptm_ladder_estimate(const ladder_queue *queue, size_t rank)
{
    const ladder_bucket *bucket = &queue->root;
    uint64_t floor = queue->floor;
    for (const ladder_rung *rung; (rung = bucket->rung);) {
        size_t index = next_occupied(rung, 0);
        for (; rung->buckets[index].count <= rank; index = next_occupied(rung, index + 1))
            rank -= rung->buckets[index].count;
        bucket = &rung->buckets[index];
        if (index != BELOW)
            floor = rung->base + ((uint64_t)(index - 1) << rung->shift);
    }
    if (bucket->head->next)
        return floor;
    /* A single block is never split, and so may be wide. */
    uint64_t lowest = UINT64_MAX;
    for (const ladder_entry *entry = bucket->tail - bucket->count; entry != bucket->tail; entry++)
        lowest = LESSER(lowest, entry->priority);
    return lowest;
}

void ptm_ladder_release(ladder_queue *queue)
{
    for (ladder_block *slab = queue->slabs, *next; slab; slab = next) {
        next = slab->next;
        free_aligned(slab);
    }
    for (ladder_rung *rung = queue->all_rungs, *next; rung; rung = next) {
        next = rung->next_made;
        free(rung);
    }
}
