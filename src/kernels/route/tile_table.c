#include "kernels/route/tile_table.h"

#include "support/grow.h"
#include "support/pages.h"

bool ptm_tile_table_reset(tile_table *table, size_t tile_count, size_t record_size)
{
    if (!table->record_of) {
        table->record_of = calloc(tile_count, sizeof *table->record_of);
        table->record_size =
            (record_size + RECORD_ALIGNMENT - 1) / RECORD_ALIGNMENT * RECORD_ALIGNMENT;
        while ((size_t)1 << table->chunk_shift < tile_count &&
               table->record_size << (table->chunk_shift + 1) < HUGE_PAGE - UNSHARED)
            table->chunk_shift++;
        return table->record_of != NULL;
    }
    while (table->count > 0)
        table->record_of[*(const uint32_t *)tile_table_record(table, --table->count)] = NULL;
    return true;
}

void ptm_tile_table_release(tile_table *table)
{
    for (size_t i = 0; i < table->chunk_count; i++)
        pages_free(table->chunks[i]);
    free((void *)table->chunks);
    free((void *)table->record_of);
}

bool ptm_tile_table_grow(tile_table *table)
{
    if (!RESERVE(table->chunks, table->chunk_capacity, table->chunk_count + 1))
        return false;
    char *const chunk = pages_alloc((size_t)1 << table->chunk_shift, table->record_size);
    if (chunk)
        table->chunks[table->chunk_count++] = chunk;
    return chunk != NULL;
}
