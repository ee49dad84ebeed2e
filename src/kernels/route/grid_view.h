/*
 * One worker's private view of the shared grid: the grid as peeked, with the cells that its task
 * would free and take laid over it. Searches read it, and its edits are what is committed.
 */
#ifndef PRIVTM_ROUTE_GRID_VIEW_H
#define PRIVTM_ROUTE_GRID_VIEW_H

#include "kernels/route/path.h"

#include <privtm/privatize.h>

/* Freeing comes first, so a cell can be in both. */
typedef struct tile_edit {
    grid_tile freed;
    grid_tile taken;
    uint32_t tile;
} tile_edit;

typedef struct grid_view {
    const grid *cells;
    const ptm_stop *stop;
    ptm_prep *prep;    /* NULL in sequential mode. */
    uint32_t *edit_of; /* For each tile, its edit's position plus one, or 0. */
    tile_edit *edits;
    size_t edit_count;
    size_t edit_capacity;
} grid_view;

bool ptm_view_init(grid_view *view, const grid *cells, const ptm_stop *stop);
void ptm_view_release(grid_view *view);

/* Starts afresh, with no edits. */
void ptm_view_begin(grid_view *view, ptm_prep *prep);

/* Each changes the cells between a path's ends. False if there is no memory. */
bool ptm_view_take(grid_view *view, const path *wire);
bool ptm_view_free(grid_view *view, const path *wire); /* A path that is on the shared grid. */

static inline uint64_t edited_word(const tile_edit *edit, size_t word, uint64_t free_cells)
{
    return (free_cells | edit->freed.words[word]) & ~edit->taken.words[word];
}

/* A tile's free cells. Another call may answer differently, so a search asks only once. */
static inline grid_tile view_tile(const grid_view *view, uint32_t index)
{
    const grid_tile *const shared = &view->cells->tiles[index];
    grid_tile tile;
    for (size_t word = 0; word < TILE_WORDS; word++)
        tile.words[word] =
            view->prep ? PTM_PEEK(view->prep, &shared->words[word]) : shared->words[word];
    if (view->edit_count != 0 && view->edit_of[index] != 0)
        for (size_t word = 0; word < TILE_WORDS; word++)
            tile.words[word] =
                edited_word(&view->edits[view->edit_of[index] - 1], word, tile.words[word]);
    return tile;
}

#endif
