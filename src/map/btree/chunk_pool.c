#include "map/btree/chunk_pool.h"

#include "support/grow.h"
#include "support/pages.h"

/* A new chunk adds this fraction to the pool, which bounds the memory that lies unused. */
enum { GROWTH_DIVISOR = 16 };

typedef struct chunk {
    char *start;
    void *recycled; /* A list through the nodes' first words. */
    size_t capacity, cut, out;
} chunk;

static size_t chunks_up_to(const chunk_pool *pool, const void *address)
{
    size_t low = 0, high = pool->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if ((uintptr_t)pool->chunks[middle].start <= (uintptr_t)address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool add_chunk(chunk_pool *pool, size_t fewest)
{
    /* A mapping is backed by whole huge pages, so it fills them. */
    const size_t wanted = pool->capacity * NODE_BYTES / GROWTH_DIVISOR;
    const size_t bytes = wanted < HUGE_PAGE ? LESSER(wanted, SMALLEST_MAPPING - 1U)
                                            : wanted / HUGE_PAGE * HUGE_PAGE - UNSHARED;
    const size_t capacity = GREATER(bytes / NODE_BYTES, fewest);
    char *const start = RESERVE(pool->chunks, pool->room, pool->count + 1)
                            ? pages_alloc(capacity, NODE_BYTES)
                            : NULL;
    if (!start)
        return false;
    ASAN_POISON_MEMORY_REGION(start, capacity * NODE_BYTES);
    const size_t at = chunks_up_to(pool, start);
    memmove(&pool->chunks[at + 1], &pool->chunks[at], (pool->count++ - at) * sizeof(chunk));
    pool->chunks[at] = (chunk){.start = start, .capacity = capacity};
    pool->first_open = LESSER(pool->first_open, at);
    pool->capacity += capacity;
    pool->empty_chunks++;
    return true;
}

static void free_chunk(const chunk *one)
{
    ASAN_UNPOISON_MEMORY_REGION(one->start, one->capacity * NODE_BYTES);
    pages_free(one->start);
}

static void *take_node(chunk_pool *pool)
{
    while (pool->chunks[pool->first_open].out == pool->chunks[pool->first_open].capacity)
        pool->first_open++;
    chunk *const source = &pool->chunks[pool->first_open];
    void **const node =
        source->recycled ? source->recycled : source->start + source->cut++ * NODE_BYTES;
    ASAN_UNPOISON_MEMORY_REGION(node, NODE_BYTES);
    if (source->recycled)
        source->recycled = *node;
    pool->empty_chunks -= source->out++ == 0;
    pool->out++;
    return node;
}

bool ptm_chunk_pool_take(chunk_pool *pool, void **nodes, size_t count)
{
    const bool enough = pool->capacity - pool->out >= count || add_chunk(pool, count);
    for (size_t i = 0; enough && i < count; i++)
        nodes[i] = take_node(pool);
    return enough;
}

static void give_node(chunk_pool *pool, void **node)
{
    const size_t at = chunks_up_to(pool, node) - 1;
    chunk *const home = &pool->chunks[at];
    *node = home->recycled;
    home->recycled = node;
    ASAN_POISON_MEMORY_REGION(node, NODE_BYTES);
    pool->empty_chunks += --home->out == 0;
    pool->first_open = LESSER(pool->first_open, at);
}

/* An empty chunk stays while the others are so full that it would soon be needed again. */
static void free_empty_chunks(chunk_pool *pool)
{
    for (size_t at = pool->count; pool->empty_chunks != 0 && at-- > 0;) {
        chunk *const one = &pool->chunks[at];
        if (one->out != 0 ||
            pool->capacity - one->capacity - pool->out < pool->out / GROWTH_DIVISOR / 2)
            continue;
        free_chunk(one);
        pool->capacity -= one->capacity;
        pool->empty_chunks--;
        pool->first_open = LESSER(pool->first_open, at);
        memmove(one, one + 1, (--pool->count - at) * sizeof *one);
    }
}

void ptm_chunk_pool_give(chunk_pool *pool, void *const *nodes, size_t count)
{
    pool->out -= count;
    for (size_t i = 0; i < count; i++)
        give_node(pool, nodes[i]);
    free_empty_chunks(pool);
}

void ptm_chunk_pool_release(chunk_pool *pool)
{
    for (size_t at = 0; at < pool->count; at++)
        free_chunk(&pool->chunks[at]);
    free(pool->chunks);
}
