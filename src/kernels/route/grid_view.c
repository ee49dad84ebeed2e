#include "kernels/route/grid_view.h"

#include "support/grow.h"

typedef enum edit_kind { EDIT_TAKE, EDIT_FREE } edit_kind;

bool ptm_view_init(grid_view *view, const grid *cells, const ptm_stop *stop)
{
    *view = (grid_view){.cells = cells, .stop = stop};
    view->edit_of = calloc(cells->tile_count, sizeof *view->edit_of);
    return view->edit_of != NULL;
}

void ptm_view_release(grid_view *view)
{
    free(view->edit_of);
    free(view->edits);
}

void ptm_view_begin(grid_view *view, ptm_prep *prep)
{
    while (view->edit_count > 0)
        view->edit_of[view->edits[--view->edit_count].tile] = 0;
    view->prep = prep;
}

static tile_edit *edit_for(grid_view *view, uint32_t tile)
{
    if (view->edit_of[tile] == 0) {
        if (!RESERVE(view->edits, view->edit_capacity, view->edit_count + 1))
            return NULL;
        view->edits[view->edit_count++] = (tile_edit){.tile = tile};
        view->edit_of[tile] = (uint32_t)view->edit_count;
    }
    return &view->edits[view->edit_of[tile] - 1];
}

static inline bool edit_path(grid_view *view, const path *wire, edit_kind kind)
{
    for (path_walk walk = walk_from(wire->corners, wire->corner_count); walk_on(&walk);) {
        tile_edit *const edit = edit_for(view, grid_tile_of(view->cells, walk.cell));
        if (!edit)
            return false;
        const uint32_t word = bit_of(walk.cell) / 64;
        const uint64_t mask = UINT64_C(1) << bit_of(walk.cell) % 64;
        (kind == EDIT_TAKE ? &edit->taken : &edit->freed)->words[word] |= mask;
    }
    return true;
}

bool ptm_view_take(grid_view *view, const path *wire)
{
    return edit_path(view, wire, EDIT_TAKE);
}

bool ptm_view_free(grid_view *view, const path *wire)
{
    return edit_path(view, wire, EDIT_FREE);
}
