#include "geometry/spatial.h"

#include "geometry/plane.h"
#include "support/failure.h"
#include "support/pages.h"
#include "support/sort.h"

#include <pthread.h>

/* An entry is a key above an index. A crowded cell is sorted again, on a curve of its own. */
enum { LEVELS = 12, LEVELS_A_STEP = 4, CROWD = 48, MOST_DEPTH = 8 };

/* Many points are first dealt into buckets by the top of their keys. */
enum { BUCKET_BITS = 10, BUCKETS = 1 << BUCKET_BITS, DEALT_BLOCK = 1 << 16, BUCKETS_A_TASK = 8 };

/*
 * For an orientation and four bits each of x and y: eight bits of key, above the next orientation.
 */
static uint16_t table[4][16][16];
static pthread_once_t table_is_filled = PTHREAD_ONCE_INIT;

static void fill_table(void)
{
    enum { SWAPPED = 1, MIRRORED = 2 };
    for (uint32_t entry = 0; entry < 4 * 16 * 16; entry++) {
        uint32_t state = entry >> 8, key = 0;
        for (uint32_t bit = LEVELS_A_STEP; bit-- > 0;) {
            const uint32_t mirror = (state & MIRRORED) != 0;
            const uint32_t x = (entry >> (4 + bit) & 1) ^ mirror, y = (entry >> bit & 1) ^ mirror;
            const uint32_t right = state & SWAPPED ? y : x, up = state & SWAPPED ? x : y;
            key = key << 2 | (3 * right ^ up);
            if (!up)
                state ^= right ? SWAPPED | MIRRORED : SWAPPED;
        }
        table[entry >> 8][entry >> 4 & 15][entry & 15] = (uint16_t)(key << 2 | state);
    }
}

static uint64_t key_of(uint32_t x, uint32_t y)
{
    uint32_t key = 0, state = 0;
    for (int32_t shift = LEVELS - LEVELS_A_STEP; shift >= 0; shift -= LEVELS_A_STEP) {
        const uint32_t step = table[state][x >> shift & 15][y >> shift & 15];
        key = key << 2 * LEVELS_A_STEP | step >> 2;
        state = step & 3;
    }
    return key;
}

typedef struct square {
    ptm_point low;
    double scale; /* 0 if it has no size. */
} square;

static square square_around(box bounds)
{
    const double side = GREATER(bounds.high.x - bounds.low.x, bounds.high.y - bounds.low.y);
    return (square){bounds.low, side < 1e-300 ? 0 : ((1 << LEVELS) - 0.5) / side};
}

static uint64_t entry_for(square around, const ptm_point *points, uint32_t index)
{
    const ptm_point at = vector(around.low, points[index]);
    return key_of((uint32_t)(at.x * around.scale), (uint32_t)(at.y * around.scale)) << 32 | index;
}

static void sort_by_place(const ptm_point *points, uint64_t *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const uint64_t entry = entries[i];
        size_t at = i;
        for (; at > 0 && comes_before(points[(uint32_t)entry], points[(uint32_t)entries[at - 1]]);
             at--)
            entries[at] = entries[at - 1];
        entries[at] = entry;
    }
}

/* False if the points are all at one place. */
static bool make_keys(const ptm_point *points, uint64_t *entries, size_t count)
{
    box bounds = {points[(uint32_t)entries[0]], points[(uint32_t)entries[0]]};
    for (size_t i = 0; i < count; i++)
        bounds = box_with(bounds, points[(uint32_t)entries[i]]);
    const square around = square_around(bounds);
    for (size_t i = 0; i < count; i++)
        entries[i] = entry_for(around, points, (uint32_t)entries[i]);
    return around.scale != 0;
}

static void sort_entries(const ptm_point *points, uint64_t *entries, size_t count, uint32_t depth)
{
    sort_words(entries, count);
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && entries[end] >> 32 == entries[begin] >> 32)
            end++;
        if (end - begin <= CROWD)
            sort_by_place(points, entries + begin, end - begin);
        else if (depth < MOST_DEPTH && make_keys(points, entries + begin, end - begin))
            sort_entries(points, entries + begin, end - begin, depth + 1);
    }
}

typedef struct dealt_block {
    box bounds;
    uint32_t next[BUCKETS]; /* First counts, and then places among the entries. */
} dealt_block;

typedef struct dealing {
    const ptm_point *points;
    uint64_t *entries;
    uint32_t *order; /* It holds the keys meanwhile. */
    dealt_block *blocks;
    square around;
    uint32_t starts[BUCKETS + 1];
} dealing;

static ptm_status measure_block(block part, void *arg)
{
    const dealing *const own = arg;
    box bounds = {own->points[part.begin], own->points[part.begin]};
    for (size_t i = part.begin; i < part.end; i++)
        bounds = box_with(bounds, own->points[i]);
    own->blocks[part.index].bounds = bounds;
    return PTM_OK;
}

static uint32_t bucket_of(uint32_t key)
{
    return key >> (2 * LEVELS - BUCKET_BITS);
}

static ptm_status count_block(block part, void *arg)
{
    const dealing *const own = arg;
    for (uint32_t i = (uint32_t)part.begin; i < part.end; i++) {
        own->order[i] = (uint32_t)(entry_for(own->around, own->points, i) >> 32);
        own->blocks[part.index].next[bucket_of(own->order[i])]++;
    }
    return PTM_OK;
}

static ptm_status deal_block(block part, void *arg)
{
    const dealing *const own = arg;
    uint32_t *const next = own->blocks[part.index].next;
    for (size_t i = part.begin; i < part.end; i++)
        own->entries[next[bucket_of(own->order[i])]++] = (uint64_t)own->order[i] << 32 | i;
    return PTM_OK;
}

static ptm_status sort_buckets(block part, void *arg)
{
    const dealing *const own = arg;
    for (size_t bucket = part.begin; bucket < part.end; bucket++) {
        const uint32_t begin = own->starts[bucket], end = own->starts[bucket + 1];
        sort_entries(own->points, own->entries + begin, end - begin, 0);
        for (uint32_t i = begin; i < end; i++)
            own->order[i] = (uint32_t)own->entries[i];
    }
    return PTM_OK;
}

/* One thread needs no domain. */
static ptm_status run_blocks(thread_team workers, size_t count, size_t size, block_fn *run,
                             dealing *own)
{
    if (workers.threads > 1)
        return for_blocks(workers, count, size, run, own);
    for (size_t i = 0; i < block_count(count, size); i++)
        TRY(run((block){i, i * size, LESSER((i + 1) * size, count), 0}, own));
    return PTM_OK;
}

static ptm_status deal_and_sort(dealing *own, thread_team workers, size_t count)
{
    const size_t blocks = block_count(count, DEALT_BLOCK);
    TRY(run_blocks(workers, count, DEALT_BLOCK, measure_block, own));
    box bounds = own->blocks[0].bounds;
    for (size_t i = 1; i < blocks; i++)
        bounds = box_with(box_with(bounds, own->blocks[i].bounds.low), own->blocks[i].bounds.high);
    own->around = square_around(bounds);
    TRY(run_blocks(workers, count, DEALT_BLOCK, count_block, own));
    for (uint32_t bucket = 0, total = 0; bucket < BUCKETS; own->starts[++bucket] = total) {
        for (size_t i = 0; i < blocks; i++) {
            const uint32_t dealt = own->blocks[i].next[bucket];
            own->blocks[i].next[bucket] = total;
            total += dealt;
        }
    }
    TRY(run_blocks(workers, count, DEALT_BLOCK, deal_block, own));
    return run_blocks(workers, BUCKETS, BUCKETS_A_TASK, sort_buckets, own);
}

static ptm_status sort_many(thread_team workers, const ptm_point *points, size_t count,
                            uint64_t *entries, uint32_t *order)
{
    dealing own = {.points = points,
                   .blocks = calloc(block_count(count, DEALT_BLOCK), sizeof *own.blocks)};
    own.entries = entries;
    own.order = order;
    /* It is soon done, and so the only failure is for lack of memory. */
    workers.stop = NULL;
    const ptm_status status = own.blocks ? deal_and_sort(&own, workers, count) : out_of_memory();
    free(own.blocks);
    return status;
}

uint32_t *ptm_spatial_order(thread_team workers, const ptm_point *points, size_t count)
{
    uint64_t *const entries = pages_alloc(count, sizeof *entries);
    uint32_t *order = entries ? pages_alloc(count, sizeof *order) : NULL;
    pthread_once(&table_is_filled, fill_table);
    if (order && count > DEALT_BLOCK) {
        if (sort_many(workers, points, count, entries, order) != PTM_OK) {
            pages_free(order);
            order = NULL;
        }
    } else if (order && count > 0) {
        for (size_t i = 0; i < count; i++)
            entries[i] = i;
        make_keys(points, entries, count);
        sort_entries(points, entries, count, 0);
        for (size_t i = 0; i < count; i++)
            order[i] = (uint32_t)entries[i];
    }
    pages_free(entries);
    return order;
}
