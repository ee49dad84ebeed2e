/*
 * The fast search, for unit costs: a shortest path with the fewest bends, a tile at a time.
 *
 * expand.c is Hadlock's minimum-detour search (A* with the Manhattan distance). A cell's level is
 * the length of the best path through it that could exist, less that of an unobstructed one. Steps
 * toward the target stay on a level, so a whole level is one sweep of bit-parallel runs.
 *
 * straighten.c then searches back from the target, along only the steps of shortest paths, by
 * number of straight runs.
 */
#ifndef PRIVTM_ROUTE_WAVEFRONT_H
#define PRIVTM_ROUTE_WAVEFRONT_H

#include "kernels/route/grid_view.h"
#include "kernels/route/tile_table.h"

typedef struct wave_tile wave_tile;
typedef struct wave_patch wave_patch;

typedef struct patch_list {
    wave_patch *items;
    size_t count;
    size_t capacity;
} patch_list;

/* Zero it before its first use. */
typedef struct wavefront {
    tile_table tiles;
    patch_list patches[3]; /* The cells of the latest levels, or of the latest runs. */
    wave_tile **queued;    /* For each distance from the target's tile, a list of tiles to visit. */
    size_t queued_count;
    int32_t farthest_queued;
    wave_tile *pocket; /* Tiles that the flood from the target has yet to visit. */
    const grid_view *view;
    ptm_net net;
    ptm_cell target_tile;
    uint64_t visits; /* Over all searches: a measure of work. */
    bool out_of_memory;
} wavefront;

/* The net's ends must be apart. */
search_result ptm_wavefront_expand(wavefront *wave, const grid_view *view, ptm_net net);
search_result ptm_wavefront_expand_avx2(wavefront *wave, const grid_view *view, ptm_net net);

/* After an expansion that found the target. */
search_result ptm_wavefront_straighten(wavefront *wave, corner_list *found);
search_result ptm_wavefront_straighten_avx2(wavefront *wave, corner_list *found);

static inline void wavefront_release(wavefront *wave)
{
    ptm_tile_table_release(&wave->tiles);
    for (size_t i = 0; i < 3; i++)
        free(wave->patches[i].items);
    free((void *)wave->queued);
}

#endif
