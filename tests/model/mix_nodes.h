/* The objects that mixed programs share, and the account of what becomes of each. */
#ifndef PRIVTM_TESTS_MODEL_MIX_NODES_H
#define PRIVTM_TESTS_MODEL_MIX_NODES_H

#include "model/mix.h"

/* Two of them are more garbage than a thread may have. */
enum { NODE_WEIGHT = 20 << 20 };

void reset_nodes(void);

/* A node is never used twice, so one that a rolled-back attempt took is merely lost. */
node *new_node(context maker, const node *replaced);
void destroy_node(void *dead);

/* Looks at the node a few times, between which other threads run. */
void check_alive(const node *held);

/* A copy that lasts as long as the seed, for a handler. */
typedef struct holding {
    context at;
    const node *node;
} holding;

holding *keep_for_handler(context at, const node *held);

/* The nodes that the world's head has been, and that are now garbage. */
uint64_t nodes_retired(const world *in);
uint64_t nodes_destroyed(const world *in);

#endif
