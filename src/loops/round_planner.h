/*
 * Which tasks each lane of a deterministic ptm_for starts in each round. It goes by counts alone,
 * never by time or by threads.
 *
 * The window is the number of tasks in a round. It shrinks while many are refused. Where tasks read
 * what they do not hold, it also stays small beside the number that are done, since none of them
 * sees what the others of its round will do (prefix doubling, as in PBBS).
 */
#ifndef PRIVTM_LOOPS_ROUND_PLANNER_H
#define PRIVTM_LOOPS_ROUND_PLANNER_H

#include "loops/ladder_queue.h"
#include "loops/reserving_lane.h"

typedef struct item_block {
    uint64_t next, end;
} item_block;

typedef struct round_planner {
    const ptm_for_each_options *options;
    uint64_t window;
    uint64_t started;
    uint64_t exposed; /* The tasks that the last round started, and so could refuse. */
    uint64_t total, given_left;
    bool has_read;
    uint32_t lanes_used;  /* No later lane has had a task. */
    uint32_t block_count; /* Of the given items. */
    item_block *blocks;
    LIST_OF(uint64_t) pushed;
    size_t oldest_pushed; /* Those before it have been taken. */
    ladder_queue by_priority;
    LIST_OF(uint64_t) taken; /* From those two, for this round. */
    lane_input *inputs;      /* The first is the first lane's. */
    uint32_t input_count;
} round_planner;

/* Both are false if there is no memory. Release it in any case. */
bool ptm_planner_init(round_planner *planner, const item_loop *loop,
                      const ptm_for_each_options *options);

/* `resumed` tasks were refused in the last round. There are no inputs once all is done. */
bool ptm_planner_next(round_planner *planner, uint64_t resumed);

/* A push_fn (effects.h). */
bool ptm_planner_push(void *arg, const ptm_effect *push);

void ptm_planner_release(round_planner *planner);

#endif
