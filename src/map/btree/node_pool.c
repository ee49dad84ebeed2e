/*
 * Nodes are cut from chunks that grow with the tree. They are taken from the lowest chunk that has
 * any, and a merge copies its nodes, so the other chunks drain and are freed as the tree shrinks.
 */
#include "map/btree/node_pool.h"

#include "support/grow.h"
#include "support/pages.h"

#include <pthread.h>

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

/* A new chunk adds this fraction to the pool, which bounds the memory that lies unused. */
enum { GROWTH_DIVISOR = 16 };

typedef struct chunk {
    char *start;
    void *recycled; /* A list through the nodes' first words. */
    size_t capacity, cut, out;
} chunk;

struct node_pool {
    pthread_mutex_t lock;
    chunk *chunks; /* By address. */
    size_t count, room;
    size_t first_open; /* All chunks before it are full. */
    size_t capacity, out, empty_chunks;
    bool closed;
};

node_pool *ptm_node_pool_create(void)
{
    node_pool *const pool = calloc_unshared(1, sizeof *pool);
    if (pool)
        pool->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    return pool;
}

static size_t chunks_up_to(const node_pool *pool, const void *address)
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

static bool add_chunk(node_pool *pool, size_t fewest)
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

static void *take_node(node_pool *pool)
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

bool ptm_node_pool_take(node_pool *pool, void **nodes, size_t count)
{
    pthread_mutex_lock(&pool->lock);
    const bool enough = pool->capacity - pool->out >= count || add_chunk(pool, count);
    for (size_t i = 0; enough && i < count; i++)
        nodes[i] = take_node(pool);
    pthread_mutex_unlock(&pool->lock);
    return enough;
}

static void give_node(node_pool *pool, void **node)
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
static void free_empty_chunks(node_pool *pool)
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

/* A closed pool ends with its last node, as deferred frees may outlive the map. */
static void unlock_or_free(node_pool *pool)
{
    const bool ends = pool->closed && pool->out == 0;
    pthread_mutex_unlock(&pool->lock);
    if (ends)
        free(pool);
}

void ptm_node_pool_give(node_pool *pool, void *const *nodes, size_t count)
{
    pthread_mutex_lock(&pool->lock);
    pool->out -= count;
    if (!pool->closed) {
        for (size_t i = 0; i < count; i++)
            give_node(pool, nodes[i]);
        free_empty_chunks(pool);
    }
    unlock_or_free(pool);
}

void ptm_node_pool_close(node_pool *pool, size_t abandoned)
{
    pthread_mutex_lock(&pool->lock);
    for (size_t at = 0; at < pool->count; at++)
        free_chunk(&pool->chunks[at]);
    free(pool->chunks);
    pool->closed = true;
    pool->out -= abandoned;
    unlock_or_free(pool);
}
