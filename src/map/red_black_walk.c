/* What goes over many nodes of a red-black tree: scanning, counting, checking and destroying. */
#include "map/red_black.h"

/* False once the query wants no more. */
static bool add_entry(ptm_tx *tx, range_query *query, uint64_t key, uint64_t value)
{
    if (is_past_end(query, key))
        return false;
    if (query->count == query->capacity && ptm_range_query_reserve(tx, query, 1) != PTM_OK)
        ptm_give_up(tx, PTM_NO_MEMORY);
    query->entries[query->count++] = (ptm_entry){key, value};
    return query->count < query->limit;
}

static bool walk_from(ptm_tx *tx, range_query *query, node *at, bool is_first)
{
    const bool relaxed = query->map->options.kind == PTM_MAP_RB_RELAXED;
    const size_t onward = query->backward ? LEFT : RIGHT;
    for (; at; at = child_of(tx, at, onward)) {
        const uint64_t key = PTM_LOAD(tx, &at->key);
        if (is_first && is_before(query, key, query->from))
            continue;
        if (!walk_from(tx, query, child_of(tx, at, !onward), is_first))
            return false;
        is_first = false;
        if (!(relaxed && PTM_LOAD(tx, &at->state.bits) & REMOVED) &&
            !add_entry(tx, query, key, PTM_LOAD(tx, &at->value)))
            return false;
    }
    return true;
}

static void walk(ptm_tx *tx, void *arg)
{
    range_query *const query = arg;
    allow_for_callbacks(tx, query->map);
    query->count = 0;
    walk_from(tx, query, child_of(tx, query->map->body, RIGHT), true);
}

ptm_status ptm_rb_query(range_query *query)
{
    return ptm_read_only(query->map->options.domain, walk, query);
}

typedef struct tally {
    const ptm_map *map;
    size_t count;
} tally;

static size_t count_from(ptm_tx *tx, node *at, bool relaxed)
{
    size_t count = 0;
    for (; at; at = child_of(tx, at, RIGHT))
        count += count_from(tx, child_of(tx, at, LEFT), relaxed) +
                 !(relaxed && PTM_LOAD(tx, &at->state.bits) & REMOVED);
    return count;
}

static void count_all(ptm_tx *tx, void *arg)
{
    tally *const sum = arg;
    sum->count = count_from(tx, child_of(tx, sum->map->body, RIGHT),
                            sum->map->options.kind == PTM_MAP_RB_RELAXED);
}

ptm_status ptm_rb_size(const ptm_map *map, size_t *size)
{
    tally sum = {map, 0};
    TRY(ptm_read_only(map->options.domain, count_all, &sum));
    *size = sum.count;
    return PTM_OK;
}

static bool is_live(const ptm_map *map, const node *one)
{
    return map->options.kind != PTM_MAP_RB_RELAXED || !(one->state.bits & REMOVED);
}

/* The black height, or -1 if a rule is broken. */
static int32_t check_below(const ptm_map *map, const node *at, colour above, uint64_t depth,
                           const node **previous, ptm_map_shape *shape)
{
    if (!at)
        return 0;
    const bool relaxed = map->options.kind == PTM_MAP_RB_RELAXED;
    const int32_t left =
        check_below(map, at->child[LEFT], (colour)at->colour, depth + 1, previous, shape);
    const bool in_order =
        (*previous == map->body || compare_keys(map, (*previous)->key, at->key) < 0) &&
        (!relaxed || (*previous)->next == at);
    const bool coloured =
        at->colour == PENDING ? relaxed : above == BLACK || (above == RED && at->colour == BLACK);
    *previous = at;
    shape->keys += is_live(map, at);
    shape->bytes += node_size(map);
    shape->depth = GREATER(shape->depth, depth);
    const int32_t right =
        check_below(map, at->child[RIGHT], (colour)at->colour, depth + 1, previous, shape);
    return left >= 0 && left == right && in_order && coloured && (relaxed || at->lock == 0)
               ? left + (at->colour == BLACK)
               : -1;
}

bool ptm_rb_check(const ptm_map *map, ptm_map_shape *shape)
{
    const node *previous = map->body;
    return check_below(map, previous->child[RIGHT], RED, 1, &previous, shape) >= 0;
}

bool ptm_rb_create(ptm_map *map)
{
    return (map->body = calloc_unshared(1, sizeof(rb_tree))) != NULL;
}

static void destroy_below(const ptm_map *map, node *at)
{
    if (!at)
        return;
    destroy_below(map, at->child[LEFT]);
    destroy_below(map, at->child[RIGHT]);
    destroy_word(map->options.destroy_key, at->key);
    if (is_live(map, at))
        destroy_word(map->options.destroy_value, at->value);
    free(at);
}

void ptm_rb_destroy(ptm_map *map)
{
    destroy_below(map, ((node *)map->body)->child[RIGHT]);
    free_aligned(map->body);
}
