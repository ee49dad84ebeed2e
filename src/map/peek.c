/* The public look-ups from a prepare step. Nested in a transaction, they are ordinary ones. */
#include "map/structure.h"

static ptm_status begin_peek(ptm_prep *prep, const ptm_map *map, bool watches, preparation *in)
{
    TRY(check_map(map));
    if (!map->type->peek)
        return ptm_fail(PTM_MISUSE, "a red-black map (rb-whole, rb-window or rb-relaxed) cannot be "
                                    "peeked or watched from a prepare step");
    *in = (preparation){.prep = prep, .watches = watches};
    return ptm_prep_section(prep, map->options.domain, &in->section);
}

/*
 * A comparator may end the prepare step with a jump, and no abort handler could take back the
 * note that callbacks.c makes. Nor is there need of one, since prepare can change no map.
 */
static const ptm_map *without_notes(const ptm_map *map, ptm_map *room)
{
    if (!map->options.compare)
        return map;
    *room = *map;
    room->is_stand_in = true;
    return room;
}

static ptm_status peek_key(ptm_prep *prep, const ptm_map *map, uint64_t key, uint64_t *value,
                           bool watches)
{
    preparation in = {0};
    TRY(begin_peek(prep, map, watches, &in));
    if (ptm_section_tx(in.section))
        return ptm_map_get(map, key, value);
    ptm_map room;
    request job = {.map = (ptm_map *)without_notes(map, &room), .action = VERB_GET, .key = key};
    TRY(map->type->peek(&in, &job));
    return answer(&job, value);
}

ptm_status ptm_map_peek(ptm_prep *prep, const ptm_map *map, uint64_t key, uint64_t *value)
{
    return peek_key(prep, map, key, value, false);
}

ptm_status ptm_map_watch(ptm_prep *prep, const ptm_map *map, uint64_t key, uint64_t *value)
{
    return peek_key(prep, map, key, value, true);
}

static ptm_status peek_first(ptm_prep *prep, const ptm_map *map, const ptm_map_range *range,
                             ptm_entry *entry, bool watches)
{
    preparation in = {0};
    TRY(begin_peek(prep, map, watches, &in));
    const bool is_nested = ptm_section_tx(in.section) != NULL;
    ptm_map room;
    range_query query;
    TRY(ptm_range_query_start(&query, is_nested ? map : without_notes(map, &room), range));
    query.limit = 1;
    TRY(is_nested ? map->type->query(&query) : map->type->peek_first(&in, &query));
    return first_entry(&query, entry);
}

ptm_status ptm_map_peek_first(ptm_prep *prep, const ptm_map *map, const ptm_map_range *range,
                              ptm_entry *entry)
{
    return peek_first(prep, map, range, entry, false);
}

ptm_status ptm_map_watch_first(ptm_prep *prep, const ptm_map *map, const ptm_map_range *range,
                               ptm_entry *entry)
{
    return peek_first(prep, map, range, entry, true);
}
