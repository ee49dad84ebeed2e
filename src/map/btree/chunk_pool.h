/*
 * Nodes are cut from chunks that grow with the tree. They are taken from the lowest chunk that has
 * any, and a merge copies its nodes, so the other chunks drain and are freed as the tree shrinks.
 * The caller keeps threads apart.
 */
#ifndef PRIVTM_MAP_BTREE_CHUNK_POOL_H
#define PRIVTM_MAP_BTREE_CHUNK_POOL_H

#include "map/btree/node_pool.h"

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

/* Zero it before use. */
typedef struct chunk_pool {
    struct chunk *chunks; /* By address. */
    size_t count, room;
    size_t first_open; /* All chunks before it are full. */
    size_t capacity, out, empty_chunks;
} chunk_pool;

/* Takes all `count` nodes, or none. */
bool ptm_chunk_pool_take(chunk_pool *pool, void **nodes, size_t count);
void ptm_chunk_pool_give(chunk_pool *pool, void *const *nodes, size_t count);

/* Frees every chunk, and leaves `out` as it is. */
void ptm_chunk_pool_release(chunk_pool *pool);

#endif
