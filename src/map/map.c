/* The public calls that make a map, and those that take it as a whole or by one key. */
#include "map/callbacks.h"
#include "support/sized.h"

enum { DEFAULT_WINDOW = 4, DEFAULT_REBALANCE_PERIOD = 10000 };

static ptm_status run(const ptm_map *map, uint64_t key, uint64_t value, uint64_t *old, verb action)
{
    TRY(action == VERB_GET ? check_call(map) : check_change(map));
    request job = {.map = (ptm_map *)map, .action = action, .key = key, .value = value};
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
        free_aligned(made);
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
    free_aligned(map);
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

ptm_status ptm_map_size(const ptm_map *map, size_t *size)
{
    TRY(check_call(map));
    size_t counted;
    TRY(map->type->size(map, &counted));
    if (size)
        *size = counted;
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
