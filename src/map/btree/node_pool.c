/*
 * A pool is its chunks, under a lock. Once threads have met at the lock of a large one, each also
 * keeps some nodes in a cache. A cached node keeps its chunk, so a pool that is half empty has
 * none.
 */
#include "map/btree/node_pool.h"

#include "map/btree/chunk_pool.h"
#include "support/basics.h"
#include "support/sanitizer_order.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum {
    CACHES = 128,
    SMALLEST_CACHED_POOL = 512, /* In nodes, as are the next three. */
    CACHE_ROOM = 160,           /* For what a few batches of garbage bring back. */
    SMALLEST_REFILL = 4,
    LARGEST_REFILL = 48,
    REFILLED_DIVISOR = 16, /* Larger refills of all caches take no more of the pool than that. */
};

/* Whoever finds it busy uses the chunks instead. Its holder may take the pool's lock. */
typedef struct node_cache {
    _Alignas(UNSHARED) _Atomic bool busy;
    bool is_in_use;
    size_t count;
    void *nodes[CACHE_ROOM];
} node_cache;

struct node_pool {
    _Atomic(node_cache *) caches; /* NULL until threads have met. */
    _Atomic bool is_sparse;
    _Alignas(UNSHARED) pthread_mutex_t lock;
    chunk_pool chunks;
    size_t caches_in_use;
    bool closed;
};

node_pool *ptm_node_pool_create(void)
{
    node_pool *const pool = calloc_unshared(1, sizeof *pool);
    if (pool)
        pool->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    return pool;
}

/* Acquire: pairs with lock_to_take. */
static node_cache *caches_of(node_pool *pool)
{
    return atomic_load_explicit(&pool->caches, memory_order_acquire);
}

/* Acquire: pairs with release_cache. */
static bool try_cache(node_cache *cache)
{
    if (atomic_exchange_explicit(&cache->busy, true, memory_order_acquire))
        return false;
    sanitizer_acquire(cache);
    return true;
}

static void release_cache(node_cache *cache)
{
    sanitizer_release(cache);
    atomic_store_explicit(&cache->busy, false, memory_order_release);
}

static bool is_sparse(node_pool *pool)
{
    return atomic_load_explicit(&pool->is_sparse, memory_order_relaxed);
}

/* NULL if this thread is to use the chunks. */
static node_cache *take_own_cache(node_pool *pool)
{
    static _Atomic uint32_t threads;
    static _Thread_local uint32_t number __attribute__((tls_model("initial-exec")));
    node_cache *const caches = caches_of(pool);
    if (!caches || is_sparse(pool))
        return NULL;
    if (number == 0)
        number = atomic_fetch_add_explicit(&threads, 1, memory_order_relaxed) + 1;
    return try_cache(&caches[number % CACHES]) ? &caches[number % CACHES] : NULL;
}

static void push_nodes(node_cache *cache, void *const *nodes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        ASAN_POISON_MEMORY_REGION(nodes[i], NODE_BYTES);
        cache->nodes[cache->count++] = nodes[i];
    }
}

static void *const *pop_nodes(node_cache *cache, size_t count)
{
    cache->count -= count;
    for (size_t i = 0; i < count; i++)
        ASAN_UNPOISON_MEMORY_REGION(cache->nodes[cache->count + i], NODE_BYTES);
    return &cache->nodes[cache->count];
}

/* Under the lock, as are the next two. */
static void spill(node_pool *pool, node_cache *cache, size_t count)
{
    ptm_chunk_pool_give(&pool->chunks, pop_nodes(cache, count), count);
}

static void note_use(node_pool *pool, node_cache *cache)
{
    pool->caches_in_use += !cache->is_in_use;
    cache->is_in_use = true;
}

/* A cache that is busy now is emptied at one of the next calls. */
static void unlock_after_review(node_pool *pool)
{
    node_cache *const caches = caches_of(pool);
    const bool sparse = pool->chunks.out < pool->chunks.capacity / 2;
    if (caches && sparse != is_sparse(pool))
        atomic_store_explicit(&pool->is_sparse, sparse, memory_order_relaxed);
    for (size_t i = 0; caches && sparse && pool->caches_in_use != 0 && i < CACHES; i++) {
        if (!try_cache(&caches[i]))
            continue;
        spill(pool, &caches[i], caches[i].count);
        pool->caches_in_use -= caches[i].is_in_use;
        caches[i].is_in_use = false;
        release_cache(&caches[i]);
    }
    pthread_mutex_unlock(&pool->lock);
}

/* Without memory for the caches, the pool only stays slower. */
static void lock_to_take(node_pool *pool)
{
    const bool is_contended = pthread_mutex_trylock(&pool->lock) != 0;
    if (is_contended)
        pthread_mutex_lock(&pool->lock);
    if (is_contended && !caches_of(pool) && pool->chunks.capacity >= SMALLEST_CACHED_POOL)
        atomic_store_explicit(&pool->caches, calloc_unshared(CACHES, sizeof(node_cache)),
                              memory_order_release);
}

static void refill(node_pool *pool, node_cache *cache)
{
    void *taken[LARGEST_REFILL];
    pthread_mutex_lock(&pool->lock);
    note_use(pool, cache);
    const size_t share = pool->chunks.capacity / REFILLED_DIVISOR / pool->caches_in_use;
    const size_t wanted = LESSER(GREATER(share, (size_t)SMALLEST_REFILL), (size_t)LARGEST_REFILL);
    if (ptm_chunk_pool_take(&pool->chunks, taken, wanted))
        push_nodes(cache, taken, wanted);
    unlock_after_review(pool);
}

bool ptm_node_pool_take(node_pool *pool, void **nodes, size_t count)
{
    node_cache *const cache = take_own_cache(pool);
    if (cache) {
        if (cache->count < LESSER(count, (size_t)SMALLEST_REFILL))
            refill(pool, cache);
        const bool has_enough = cache->count >= count;
        if (has_enough)
            memcpy((void *)nodes, (const void *)pop_nodes(cache, count), count * sizeof *nodes);
        release_cache(cache);
        if (has_enough)
            return true;
    }
    lock_to_take(pool);
    const bool enough = ptm_chunk_pool_take(&pool->chunks, nodes, count);
    unlock_after_review(pool);
    return enough;
}

static bool give_to_cache(node_pool *pool, node_cache *cache, void *const *nodes, size_t count)
{
    if (cache->count + count > CACHE_ROOM || !cache->is_in_use) {
        pthread_mutex_lock(&pool->lock);
        note_use(pool, cache);
        spill(pool, cache, cache->count - LESSER(cache->count, (size_t)CACHE_ROOM / 2));
        unlock_after_review(pool);
    }
    const bool fits = cache->count + count <= CACHE_ROOM;
    if (fits)
        push_nodes(cache, nodes, count);
    release_cache(cache);
    return fits;
}

/* A closed pool ends with its last node, as deferred frees may outlive the map. */
static void unlock_closed(node_pool *pool, size_t returned)
{
    const bool ends = (pool->chunks.out -= returned) == 0;
    pthread_mutex_unlock(&pool->lock);
    if (!ends)
        return;
    free_aligned(caches_of(pool));
    free_aligned(pool);
}

void ptm_node_pool_give(node_pool *pool, void *const *nodes, size_t count)
{
    node_cache *const cache = take_own_cache(pool);
    if (cache && give_to_cache(pool, cache, nodes, count))
        return;
    pthread_mutex_lock(&pool->lock);
    if (pool->closed) {
        unlock_closed(pool, count);
        return;
    }
    ptm_chunk_pool_give(&pool->chunks, nodes, count);
    unlock_after_review(pool);
}

/* The caches stay busy for good. */
void ptm_node_pool_close(node_pool *pool, size_t abandoned)
{
    node_cache *const caches = caches_of(pool);
    for (size_t i = 0; caches && i < CACHES; i++) {
        while (!try_cache(&caches[i]))
            sched_yield();
        abandoned += caches[i].count;
    }
    pthread_mutex_lock(&pool->lock);
    ptm_chunk_pool_release(&pool->chunks);
    pool->closed = true;
    unlock_closed(pool, abandoned);
}
