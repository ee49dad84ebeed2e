/* The map's public calls. */
#include "map/callbacks.h"
#include "support/sized.h"

enum { DEFAULT_WINDOW = 4, DEFAULT_REBALANCE_PERIOD = 10000 };

static ptm_status check_map(const ptm_map *map)
{
    if (!map)
        return ptm_fail(PTM_INVALID, "the map is NULL");
    return map->is_closing ? ptm_fail(PTM_MISUSE, "the map is being destroyed") : PTM_OK;
}

static ptm_status check_call(const ptm_map *map)
{
    TRY(check_map(map));
    if (!map->type->composes && ptm_in_transaction())
        return ptm_fail(PTM_MISUSE, "this kind of map cannot be used inside a transaction");
    return PTM_OK;
}

static ptm_status run(const ptm_map *map, uint64_t key, uint64_t value, uint64_t *old, verb action)
{
    TRY(check_call(map));
    if (action != VERB_GET && map->has_callbacks && ptm_map_is_calling_back(map))
        return ptm_fail(PTM_MISUSE, "a map cannot be changed from its own comparator, copy_key, "
                                    "key_bytes or value_bytes");
    request job = {(ptm_map *)map, action, key, value, false, 0};
    TRY(map->type->run(&job));
    return answer(&job, old);
}

static void use_checked_calls(ptm_map *map)
{
    for (size_t action = 0; action < VERBS; action++)
        map->calls[action] = run;
}

ptm_status ptm_map_create(const ptm_map_options *options, ptm_map **map)
{
    static const structure *const types[] = {&ptm_btree, &ptm_rb_whole, &ptm_rb_window,
                                             &ptm_rb_relaxed};
    if (!map)
        return ptm_fail(PTM_INVALID, "ptm_map_create needs a place for the result");
    *map = NULL;
    ptm_map_options chosen;
    TRY(sized_read(&chosen, sizeof chosen, options));
    if (chosen.kind >= COUNT_OF(types) || !chosen.copy_key != !chosen.destroy_key ||
        (chosen.copy_key && !chosen.compare))
        return ptm_fail(PTM_INVALID,
                        "an unknown kind of map, or copy_key without destroy_key and compare");
    chosen.window = chosen.window ? chosen.window : DEFAULT_WINDOW;
    chosen.rebalance_period =
        chosen.rebalance_period ? chosen.rebalance_period : DEFAULT_REBALANCE_PERIOD;
    ptm_map *const made = calloc_unshared(1, sizeof *made);
    if (!made)
        return out_of_memory();
    *made = (ptm_map){.has_callbacks = chosen.compare || chosen.value_bytes,
                      .options = chosen,
                      .type = types[chosen.kind]};
    use_checked_calls(made);
    if (!made->type->create(made)) {
        free(made);
        return out_of_memory();
    }
    *map = made;
    return PTM_OK;
}

void ptm_map_destroy(ptm_map *map)
{
    if (!map || map->is_closing)
        return;
    map->is_closing = true;
    use_checked_calls(map);
    map->type->destroy(map);
    free(map);
}

ALWAYS_INLINE ptm_status call(const ptm_map *map, verb action, uint64_t key, uint64_t value,
                              uint64_t *old)
{
    return PTM_LIKELY(map) ? map->calls[action](map, key, value, old, action) : check_map(map);
}

ptm_status ptm_map_get(const ptm_map *map, uint64_t key, uint64_t *value)
{
    return call(map, VERB_GET, key, 0, value);
}

ptm_status ptm_map_insert(ptm_map *map, uint64_t key, uint64_t value)
{
    return call(map, VERB_INSERT, key, value, NULL);
}

ptm_status ptm_map_replace(ptm_map *map, uint64_t key, uint64_t value, uint64_t *old)
{
    return call(map, VERB_REPLACE, key, value, old);
}

ptm_status ptm_map_put(ptm_map *map, uint64_t key, uint64_t value)
{
    return call(map, VERB_PUT, key, value, NULL);
}

ptm_status ptm_map_remove(ptm_map *map, uint64_t key, uint64_t *old)
{
    return call(map, VERB_REMOVE, key, 0, old);
}

ptm_status ptm_map_take(ptm_map *map, uint64_t key, uint64_t *old)
{
    return call(map, VERB_TAKE, key, 0, old);
}

/* An initializer would also clear the room for entries. */
static void start_query(range_query *query, const ptm_map *map, uint64_t from, size_t limit)
{
    query->map = map;
    query->from = from;
    query->has_end = query->backward = false;
    query->is_nested = ptm_in_transaction();
    query->limit = limit;
    query->capacity = COUNT_OF(query->first);
    query->entries = query->first;
}

static ptm_status find_nearest(const ptm_map *map, uint64_t key, bool backward, ptm_entry *entry)
{
    TRY(check_call(map));
    range_query query;
    start_query(&query, map, key, 1);
    query.backward = backward;
    TRY(map->type->query(&query));
    if (query.count != 0 && entry)
        *entry = query.entries[0];
    return query.count != 0 ? PTM_OK : PTM_ABSENT;
}

ptm_status ptm_map_floor(const ptm_map *map, uint64_t key, ptm_entry *entry)
{
    return find_nearest(map, key, true, entry);
}

ptm_status ptm_map_ceiling(const ptm_map *map, uint64_t key, ptm_entry *entry)
{
    return find_nearest(map, key, false, entry);
}

ptm_status ptm_map_scan(const ptm_map *map, uint64_t low, uint64_t high, size_t limit,
                        ptm_entry_fn *visit, void *arg)
{
    TRY(check_call(map));
    if (!visit || limit == 0)
        return visit ? PTM_OK : ptm_fail(PTM_INVALID, "ptm_map_scan needs a visitor");
    /* Inside a transaction there is no need for a pin, and an abort would skip its end. */
    ON_EXIT(unpin) held_pin pin = {0};
    if (!ptm_in_transaction())
        TRY(hold_pin(map, &pin));
    ON_EXIT(ptm_range_query_end) range_query query;
    start_query(&query, map, low, limit);
    query.to = high;
    query.has_end = true;
    TRY(map->type->query(&query));
    for (size_t i = 0; i < query.count; i++)
        visit(query.entries[i], arg);
    return PTM_OK;
}

ptm_status ptm_map_check(const ptm_map *map, ptm_map_shape *shape)
{
    ptm_map_shape found = PTM_MAP_SHAPE_INIT;
    TRY(check_map(map));
    if (!map->type->check(map, &found))
        return ptm_fail(PTM_INVALID, "the map's structure is broken");
    return shape ? sized_write(shape, &found, sizeof found) : PTM_OK;
}
