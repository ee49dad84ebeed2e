/*
 * Which net a worker takes next. Nets of about one length are often a bus. Routed side by side
 * they want the same cells, and the loser's whole search is wasted. So a worker looks a short way
 * past the front of the order for a net that is far from those being routed. This is only a hint:
 * every net is taken once, whatever a worker sees of the others.
 *
 * Several threads would spend their time watching each other. Each of those takes a run of nets
 * instead, which keeps a bus on one of them.
 */
#ifndef PRIVTM_ROUTE_DISPATCH_H
#define PRIVTM_ROUTE_DISPATCH_H

#include "support/basics.h"

#include <privtm/route.h>

#include <stdatomic.h>

typedef struct dispatch_slot {
    _Alignas(UNSHARED) _Atomic(const ptm_net *) routing;
    size_t front; /* Every position before it is taken. */
} dispatch_slot;

typedef struct dispatcher {
    const ptm_net *nets;
    const uint64_t *order;
    size_t count;
    uint32_t workers;
    bool in_runs;
    _Atomic bool *taken; /* For each position in the order. */
    dispatch_slot *slots;
} dispatcher;

/*
 * The first four members are set, and it completes the options of the loop. False if there is no
 * memory. Release it either way.
 */
bool ptm_dispatch_init(dispatcher *dispatch, ptm_for_each_options *loop);
void ptm_dispatch_release(dispatcher *dispatch);

/* Call it for each `turn` below `count`. */
uint32_t ptm_dispatch_next(const dispatcher *dispatch, uint32_t worker, uint64_t turn);

static inline void dispatch_done(const dispatcher *dispatch, uint32_t worker)
{
    atomic_store_explicit(&dispatch->slots[worker].routing, NULL, memory_order_relaxed);
}

#endif
