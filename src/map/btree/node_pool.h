/*
 * The memory of one tree's nodes. malloc would waste a part of each aligned node, keep a node that
 * one thread freed from the others, and put a large tree on pages that overflow the TLB.
 */
#ifndef PRIVTM_MAP_BTREE_NODE_POOL_H
#define PRIVTM_MAP_BTREE_NODE_POOL_H

#include <stdbool.h>
#include <stddef.h>

/* An odd number of cache lines, so that the nodes' first lines spread over all of a cache's sets.
 */
enum { LINE = 64, NODE_BYTES = 15 * LINE };

typedef struct node_pool node_pool;

/* NULL if there is no memory. */
node_pool *ptm_node_pool_create(void);

/* Frees every node. All that are out, but for `abandoned` of them, must still be given back. */
void ptm_node_pool_close(node_pool *pool, size_t abandoned);

/* Takes all `count` nodes, uninitialized, or none. */
bool ptm_node_pool_take(node_pool *pool, void **nodes, size_t count);
void ptm_node_pool_give(node_pool *pool, void *const *nodes, size_t count);

#endif
