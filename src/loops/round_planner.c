#include "loops/round_planner.h"

enum {
    /* A lane's objects should stay in its cache from one phase to the next. */
    MOST_IN_A_LANE = 128,
    /* Lanes conflict where their blocks meet, so a loop of few items gets few lanes. */
    ITEMS_FOR_A_LANE = 256,
    LEAST_LANES = 8,
    /* Long tasks are worth running side by side even if most of them are refused. */
    LEAST_WINDOW = 64,
    SHRINKS_ABOVE = 5, /* One task in so many is refused. */
    GROWS_BELOW = 12,
    DONE_FOR_EACH_READER = 8,
    /* A round that took more of the queue would blur the order of the priorities. */
    QUEUED_FOR_EACH_TAKEN = 4,
};

static uint32_t lanes_for(const round_planner *planner, uint64_t items)
{
    const ptm_for_each_options *const options = planner->options;
    const uint64_t wanted = items / (options->grain ? options->grain : ITEMS_FOR_A_LANE);
    return (uint32_t)LESSER(LESSER(GREATER(wanted, (uint64_t)LEAST_LANES), items), options->lanes);
}

/* Where the part begins, of `total` things in `parts` that differ by at most one. */
static uint64_t part_start(uint64_t total, uint64_t parts, uint64_t part)
{
    return part * (total / parts) + LESSER(part, total % parts);
}

bool ptm_planner_init(round_planner *planner, const item_loop *loop,
                      const ptm_for_each_options *options)
{
    const uint64_t count = loop->end > loop->begin ? loop->end - loop->begin : 0;
    *planner = (round_planner){.options = options, .total = count, .given_left = count};
    planner->block_count =
        options->order == PTM_ORDER_ASCENDING ? 1 : GREATER(lanes_for(planner, count), 1U);
    planner->blocks = malloc(planner->block_count * sizeof *planner->blocks);
    planner->inputs = malloc(options->lanes * sizeof *planner->inputs);
    if (!planner->blocks || !planner->inputs)
        return false;
    for (uint32_t i = 0; i < planner->block_count; i++)
        planner->blocks[i] =
            (item_block){loop->begin + part_start(count, planner->block_count, i),
                         loop->begin + part_start(count, planner->block_count, i + 1)};
    return true;
}

void ptm_planner_release(round_planner *planner)
{
    free(planner->blocks);
    free(planner->inputs);
    free(planner->taken.items);
    free(planner->pushed.items);
    ptm_ladder_release(&planner->by_priority);
}

bool ptm_planner_push(void *arg, const ptm_effect *push)
{
    round_planner *const planner = arg;
    planner->total++;
    return push->kind == PTM_EFFECT_PUSH
               ? APPEND(planner->pushed, push->subject)
               : ptm_ladder_push(&planner->by_priority, &(ladder_entry){push->subject, push->value},
                                 1);
}

/* The first task runs by itself, to show whether tasks read. */
static uint64_t next_window(const round_planner *planner, uint64_t refused)
{
    const uint64_t most = planner->options->lanes * MOST_IN_A_LANE;
    uint64_t window = planner->window;
    if (planner->started <= 1)
        window = planner->started == 0 ? 1 : most;
    else if (refused * SHRINKS_ABOVE > planner->exposed)
        window =
            GREATER(LESSER(window, planner->exposed) / (refused * 2 > planner->exposed ? 8 : 2),
                    (uint64_t)LEAST_WINDOW);
    else if (refused * GROWS_BELOW < planner->exposed)
        window *= 2;
    if (planner->has_read)
        window = LESSER(window, planner->started / DONE_FOR_EACH_READER + 1);
    return LESSER(window, most);
}

static void use_inputs(round_planner *planner, uint32_t count)
{
    for (; planner->input_count < count; planner->input_count++)
        planner->inputs[planner->input_count] = (lane_input){.lane = planner->input_count};
}

static void deal_pushed(round_planner *planner)
{
    const uint64_t count = planner->taken.count;
    const uint32_t lanes = lanes_for(planner, count);
    use_inputs(planner, lanes);
    for (uint32_t i = 0; i < lanes; i++) {
        const uint64_t first = part_start(count, lanes, i);
        planner->inputs[i].pushed = planner->taken.items + first;
        planner->inputs[i].pushed_count = (uint32_t)(part_start(count, lanes, i + 1) - first);
    }
}

/* Returns how many it has dealt. Blocks that have had less than their part catch up later. */
static uint64_t deal_given(round_planner *planner, uint64_t count)
{
    const bool ascends = planner->block_count == 1;
    const uint32_t lanes = ascends ? lanes_for(planner, count) : planner->block_count;
    /* It rounds up, so that the blocks end together. */
    const uint64_t part = lanes ? (count + lanes - 1) / lanes : 0;
    const uint64_t most = ascends || count < lanes ? count : part * lanes;
    uint64_t dealt = 0;
    for (uint32_t i = 0; i < lanes && dealt < most; i++) {
        item_block *const block = &planner->blocks[ascends ? 0 : i];
        const uint64_t length = LESSER(LESSER(part, most - dealt), block->end - block->next);
        use_inputs(planner, i + 1);
        planner->inputs[i].begin = block->next;
        planner->inputs[i].end = block->next += length;
        dealt += length;
    }
    planner->given_left -= dealt;
    return dealt;
}

static void drop_idle_lanes(round_planner *planner, bool keeps_first)
{
    uint32_t kept = 0;
    FOR_EACH (input, planner->inputs, planner->input_count)
        if (input->pushed_count != 0 || input->begin != input->end ||
            (keeps_first && input->lane == 0))
            planner->inputs[kept++] = *input;
    planner->input_count = kept;
}

static bool take_pushed(round_planner *planner, size_t count)
{
    if (count == 0)
        return true;
    if (!RESERVE(planner->taken.items, planner->taken.capacity, count))
        return false;
    uint64_t *const items = planner->pushed.items;
    const bool newest = planner->options->push_order == PTM_PUSHED_FIRST;
    memcpy(planner->taken.items,
           items + (newest ? planner->pushed.count - count : planner->oldest_pushed),
           count * sizeof *items);
    planner->taken.count = count;
    if (newest)
        planner->pushed.count -= count;
    else if ((planner->oldest_pushed += count) * 2 >= planner->pushed.count) {
        planner->pushed.count -= planner->oldest_pushed;
        memmove(items, items + planner->oldest_pushed, planner->pushed.count * sizeof *items);
        planner->oldest_pushed = 0;
    }
    return true;
}

static bool take_by_priority(round_planner *planner, uint64_t room)
{
    const size_t queued = ladder_count(&planner->by_priority);
    const size_t wanted =
        LESSER(room, (queued + QUEUED_FOR_EACH_TAKEN - 1) / QUEUED_FOR_EACH_TAKEN);
    return wanted == 0 || (RESERVE(planner->taken.items, planner->taken.capacity, wanted) &&
                           ptm_ladder_take(&planner->by_priority, wanted, planner->taken.items,
                                           &planner->taken.count));
}

bool ptm_planner_next(round_planner *planner, uint64_t resumed)
{
    const uint64_t window = planner->window = next_window(planner, resumed);
    /* So many are better off without a first phase, which they get by running alone. */
    const uint64_t room = resumed > window / 2 ? 0 : window;
    const uint64_t given_first =
        planner->options->push_order == PTM_PUSHED_LAST ? LESSER(room, planner->given_left) : 0;
    const uint64_t pushed = planner->pushed.count - planner->oldest_pushed;
    const uint64_t wanted = LESSER(room - given_first, pushed);
    planner->taken.count = 0;
    if (!(pushed + planner->given_left != 0 ? take_pushed(planner, wanted)
                                            : take_by_priority(planner, room)))
        return false;
    planner->input_count = 0;
    use_inputs(planner, 1);
    deal_pushed(planner);
    const uint64_t started =
        planner->taken.count + deal_given(planner, LESSER(room - wanted, planner->given_left));
    planner->lanes_used = GREATER(planner->lanes_used, planner->input_count);
    drop_idle_lanes(planner, resumed != 0);
    planner->started += started;
    planner->exposed = started;
    return true;
}
