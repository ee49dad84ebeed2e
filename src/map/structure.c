/* The helpers that the four structures share. */
#include "map/structure.h"

ptm_status ptm_range_query_reserve(ptm_tx *tx, range_query *query, size_t more)
{
    if (query->count + more <= query->capacity)
        return PTM_OK;
    const size_t capacity = GREATER(2 * query->capacity, query->count + more),
                 bytes = capacity * sizeof(ptm_entry);
    const bool moves = query->is_nested || query->entries == query->first;
    ptm_entry *const grown =
        query->is_nested ? ptm_malloc(tx, bytes) : realloc(moves ? NULL : query->entries, bytes);
    if (!grown)
        return out_of_memory();
    if (moves)
        memcpy(grown, query->entries, query->count * sizeof *grown);
    /* It lasts until the caller's transaction has ended. */
    if (query->is_nested)
        ptm_free(tx, grown);
    query->entries = grown;
    query->capacity = capacity;
    return PTM_OK;
}
