/* The fast search's record of one tile, which its two phases share. */
#ifndef PRIVTM_ROUTE_WAVE_TILE_H
#define PRIVTM_ROUTE_WAVE_TILE_H

#include "kernels/route/tile_bits.h"
#include "kernels/route/wavefront.h"
#include "support/grow.h"

struct wave_tile {
    uint32_t index;
    int16_t x, y, z; /* In tiles. */
    bool in_pocket;  /* `pocket` and `pocket_seeds` are set. */
    bool has_runs;   /* `runs` is set, in place of the expansion's members. */
    wave_tile *next;
    wave_tile *next_in_pocket;
    bits seen;
    bits level_bit[2]; /* Neighbours' levels differ by at most 2, so two bits tell them apart. */
    bits seeds;        /* Not empty exactly while the tile is on a list through `next`. */
    union {
        struct {
            bits unseen; /* Free, and not seen. */
            bits pocket;
            bits pocket_seeds;
        };
        bits
            runs[DIRECTIONS]; /* For each direction, the cells that a run that way reached first. */
    };
};

/* Some cells of one tile. */
struct wave_patch {
    bits cells;
    wave_tile *tile;
};

ALWAYS_INLINE void add_patch(wavefront *wave, patch_list *list, wave_tile *tile, bits cells)
{
    if (RESERVE(list->items, list->capacity, list->count + 1))
        list->items[list->count++] = (wave_patch){cells, tile};
    else
        wave->out_of_memory = true;
}

ALWAYS_INLINE wave_tile *known_tile_at(const wavefront *wave, ptm_cell cell)
{
    return wave->tiles.record_of[grid_tile_of(wave->view->cells, cell)];
}

ALWAYS_INLINE bool has_neighbour(const wavefront *wave, const wave_tile *tile, direction way)
{
    return way == UP ? tile->z + 1 < wave->view->cells->layers : way != DOWN || tile->z > 0;
}

ALWAYS_INLINE uint32_t neighbour_index(const wavefront *wave, const wave_tile *tile, direction way)
{
    return tile->index + (uint32_t)wave->view->cells->tile_stride[way];
}

/* The target's column or row in the tile's own terms, held to just outside the tile. */
ALWAYS_INLINE int32_t target_line(const wavefront *wave, const wave_tile *tile, direction way)
{
    const int32_t line = way <= WEST ? wave->net.target.x - tile->x * TILE_SIDE
                                     : wave->net.target.y - tile->y * TILE_SIDE;
    return line < -1 ? -1 : line > TILE_SIDE ? TILE_SIDE : line;
}

/*
 * The cells that a step along `way`, which is in the plane, enters by moving away from the target.
 */
ALWAYS_INLINE bits past_target(const wavefront *wave, const wave_tile *tile, direction way)
{
    return bits_beyond(way, target_line(wave, tile, way));
}

#endif
