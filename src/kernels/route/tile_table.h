/*
 * A search's state for just the tiles that it has reached. Nothing is copied or cleared for the
 * rest of the grid. Records never move, and each begins with its tile's index as a uint32_t.
 */
#ifndef PRIVTM_ROUTE_TILE_TABLE_H
#define PRIVTM_ROUTE_TILE_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { RECORD_ALIGNMENT = 32 };

typedef struct tile_table {
    void **record_of; /* For each tile; NULL if it has none. */
    size_t record_size;
    size_t chunk_shift; /* A chunk holds 2 to this power of records. */
    size_t count;
    char **chunks;
    size_t chunk_count;
    size_t chunk_capacity;
} tile_table;

/* Drops all records, in time that depends only on their number. The first call sets the sizes. */
bool ptm_tile_table_reset(tile_table *table, size_t tile_count, size_t record_size);
void ptm_tile_table_release(tile_table *table);
bool ptm_tile_table_grow(tile_table *table);

static inline void *tile_table_record(const tile_table *table, size_t position)
{
    return table->chunks[position >> table->chunk_shift] +
           (position & (((size_t)1 << table->chunk_shift) - 1)) * table->record_size;
}

/* A new record, of which only the index is set. NULL if there is no memory. */
static inline void *tile_table_add(tile_table *table, uint32_t tile)
{
    if (table->count == table->chunk_count << table->chunk_shift && !ptm_tile_table_grow(table))
        return NULL;
    uint32_t *const record = tile_table_record(table, table->count++);
    *record = tile;
    return table->record_of[tile] = record;
}

#endif
