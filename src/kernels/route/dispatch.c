#include "kernels/route/dispatch.h"

#include "kernels/route/grid.h"

enum { LOOKAHEAD = 32, MOST_RIVALS = 8, CLEAR = 1 << 10 };

bool ptm_dispatch_init(dispatcher *desk)
{
    desk->taken = calloc(desk->count + 1, sizeof *desk->taken);
    desk->seats = calloc_unshared(desk->workers, sizeof *desk->seats);
    return desk->taken && desk->seats;
}

void ptm_dispatch_release(dispatcher *desk)
{
    free((void *)desk->taken);
    free(desk->seats);
}

/* How far apart the nearest ends of two nets are, where CLEAR is the first one's length. */
static int64_t clearance(const ptm_net *net, const ptm_net *rival)
{
    const int32_t from_source =
        LESSER(steps_apart(net->source, rival->source), steps_apart(net->source, rival->target));
    const int32_t from_target =
        LESSER(steps_apart(net->target, rival->source), steps_apart(net->target, rival->target));
    return (int64_t)LESSER(from_source, from_target) * CLEAR /
           (steps_apart(net->source, net->target) + 1);
}

static bool is_taken(const dispatcher *desk, size_t position)
{
    return atomic_load_explicit(&desk->taken[position], memory_order_relaxed);
}

static size_t choose(const dispatcher *desk, uint32_t worker)
{
    const ptm_net *rivals[MOST_RIVALS];
    size_t rival_count = 0;
    for (uint32_t step = 1; step < desk->workers && step <= MOST_RIVALS; step++) {
        const dispatch_seat *const seat = &desk->seats[(worker + step) % desk->workers];
        rivals[rival_count] = atomic_load_explicit(&seat->routing, memory_order_relaxed);
        rival_count += rivals[rival_count] != NULL;
    }
    size_t best = desk->seats[worker].front;
    const size_t end = LESSER(best + LOOKAHEAD, desk->count);
    int64_t widest = -1;
    for (size_t position = best; position < end && widest < CLEAR; position++) {
        if (is_taken(desk, position))
            continue;
        int64_t least = CLEAR;
        for (size_t i = 0; i < rival_count; i++)
            least = LESSER(least, clearance(&desk->nets[desk->order[position]], rivals[i]));
        if (least > widest) {
            widest = least;
            best = position;
        }
    }
    return best;
}

uint32_t ptm_dispatch_next(const dispatcher *desk, uint32_t worker)
{
    dispatch_seat *const seat = &desk->seats[worker];
    for (;;) {
        while (is_taken(desk, seat->front))
            seat->front++;
        const size_t position = choose(desk, worker);
        if (!atomic_exchange_explicit(&desk->taken[position], true, memory_order_relaxed)) {
            const uint32_t net = (uint32_t)desk->order[position];
            atomic_store_explicit(&seat->routing, &desk->nets[net], memory_order_relaxed);
            return net;
        }
    }
}
