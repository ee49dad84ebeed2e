/* The helpers that the four structures share. */
#include "map/structure.h"

uint64_t ptm_map_keep_key(ptm_tx *tx, const ptm_map *map, uint64_t key)
{
    if (!map->options.copy_key)
        return key;
    void *const copy = map->options.copy_key((const void *)(uintptr_t)key);
    if (!copy)
        ptm_give_up(tx, out_of_memory());
    ptm_on_abort(tx, map->options.destroy_key, copy);
    return (uintptr_t)copy;
}

/* A block is freed with the transaction's garbage, which the caller's pin holds back. */
bool ptm_range_query_add(ptm_tx *tx, range_query *query, uint64_t key, uint64_t value)
{
    if (query->has_end && compare_keys(query->map, key, query->to) > 0)
        return false;
    if (query->count != 0 && query->count % ENTRIES_PER_BLOCK == 0) {
        query->last = query->last->next = ptm_malloc(tx, sizeof(result_block));
        ptm_free(tx, query->last);
    }
    query->last->entries[query->count++ % ENTRIES_PER_BLOCK] = (ptm_entry){key, value};
    return query->count < query->limit;
}
