/* The map's public calls. */
#include "map/structure.h"
#include "support/sized.h"

enum { DEFAULT_WINDOW = 4, DEFAULT_REBALANCE_PERIOD = 10000 };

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
    if (made)
        *made = (ptm_map){chosen, types[chosen.kind], NULL};
    if (!made || !made->type->create(made)) {
        free(made);
        return out_of_memory();
    }
    *map = made;
    return PTM_OK;
}

void ptm_map_destroy(ptm_map *map)
{
    if (map)
        map->type->destroy(map);
    free(map);
}

static inline ptm_status check_call(const ptm_map *map)
{
    if (!map)
        return ptm_fail(PTM_INVALID, "the map is NULL");
    if (!map->type->composes && ptm_in_transaction())
        return ptm_fail(PTM_MISUSE, "this kind of map cannot be used inside a transaction");
    return PTM_OK;
}

static inline ptm_status run(const ptm_map *map, verb action, uint64_t key, uint64_t value,
                             uint64_t *old)
{
    TRY(check_call(map));
    request job = {(ptm_map *)map, action, key, value, false, 0};
    TRY(map->type->run(&job));
    if (old && job.found)
        *old = job.old;
    if (action == VERB_INSERT)
        return (ptm_status)(PTM_PRESENT * job.found);
    return action == VERB_PUT ? PTM_OK : (ptm_status)(PTM_ABSENT * !job.found);
}

ptm_status ptm_map_get(const ptm_map *map, uint64_t key, uint64_t *value)
{
    return run(map, VERB_GET, key, 0, value);
}

ptm_status ptm_map_insert(ptm_map *map, uint64_t key, uint64_t value)
{
    return run(map, VERB_INSERT, key, value, NULL);
}

ptm_status ptm_map_replace(ptm_map *map, uint64_t key, uint64_t value, uint64_t *old)
{
    return run(map, VERB_REPLACE, key, value, old);
}

ptm_status ptm_map_put(ptm_map *map, uint64_t key, uint64_t value)
{
    return run(map, VERB_PUT, key, value, NULL);
}

ptm_status ptm_map_remove(ptm_map *map, uint64_t key, uint64_t *old)
{
    return run(map, VERB_REMOVE, key, 0, old);
}

ptm_status ptm_map_take(ptm_map *map, uint64_t key, uint64_t *old)
{
    return run(map, VERB_TAKE, key, 0, old);
}

static void walk(ptm_tx *tx, void *arg)
{
    range_query *const query = arg;
    query->count = 0;
    query->last = &query->first;
    query->map->type->walk(tx, query);
}

static ptm_status run_range_query(range_query *query, const ptm_map *map, uint64_t from,
                                  size_t limit)
{
    query->map = map;
    query->from = from;
    query->limit = limit;
    return ptm_read_only(map->options.domain, walk, query);
}

static ptm_status find_nearest(const ptm_map *map, uint64_t key, bool backward, ptm_entry *entry)
{
    TRY(check_call(map));
    range_query query;
    query.has_end = false;
    query.backward = backward;
    TRY(run_range_query(&query, map, key, 1));
    if (query.count != 0 && entry)
        *entry = query.first.entries[0];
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
    const bool pins = !ptm_in_transaction();
    if (pins)
        TRY(ptm_pin(map->options.domain));
    range_query query;
    query.to = high;
    query.has_end = true;
    query.backward = false;
    const ptm_status status = run_range_query(&query, map, low, limit);
    const result_block *block = &query.first;
    for (size_t i = 0; status == PTM_OK && i < query.count; i++) {
        block = i != 0 && i % ENTRIES_PER_BLOCK == 0 ? block->next : block;
        visit(block->entries[i % ENTRIES_PER_BLOCK], arg);
    }
    if (pins)
        ptm_unpin(map->options.domain);
    return status;
}

ptm_status ptm_map_check(const ptm_map *map, ptm_map_shape *shape)
{
    ptm_map_shape found = PTM_MAP_SHAPE_INIT;
    if (!map || !map->type->check(map, &found))
        return ptm_fail(PTM_INVALID, "the map is NULL, or its structure is broken");
    return shape ? sized_write(shape, &found, sizeof found) : PTM_OK;
}
