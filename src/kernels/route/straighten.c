/*
 * The fast search's second phase: breadth-first from the target, where one move is a straight run
 * of steps that lie on shortest paths. A cell leaves `seen` once it has sent out its own runs.
 */
#include "kernels/route/wave_tile.h"

#ifdef PRIVTM_AVX2
#define ptm_wavefront_straighten ptm_wavefront_straighten_avx2
#endif

/* The tiles that hold cells first reached by the latest run, in their `seeds`. */
typedef wave_tile *fresh_list;

ALWAYS_INLINE void start_runs(wave_tile *tile)
{
    if (tile->has_runs)
        return;
    tile->has_runs = true;
    for (size_t way = 0; way < DIRECTIONS; way++)
        tile->runs[way] = (bits){0};
}

ALWAYS_INLINE void record_run(fresh_list *fresh, wave_tile *tile, bits cells, direction way)
{
    if (!bits_any(tile->seeds)) {
        tile->next = *fresh;
        *fresh = tile;
    }
    tile->seeds |= cells;
    tile->runs[way] |= cells;
}

/*
 * The cells that are one step nearer the source than the cell behind them along `way`, given that
 * cell's level bits: the same level if the step leads away from the target, and else two less.
 */
ALWAYS_INLINE bits nearer_source(const wave_tile *tile, bits low_behind, bits high_behind,
                                 bits away)
{
    return tile->seen & ~(tile->level_bit[0] ^ low_behind) &
           (tile->level_bit[1] ^ high_behind ^ away);
}

ALWAYS_INLINE void run_in_plane(const wavefront *wave, fresh_list *fresh, wave_patch from,
                                direction way)
{
    wave_tile *tile = from.tile;
    bits entering = bits_shift(from.cells, way, 1);
    bits leaving = from.cells;
    bits low_carried = {0};
    bits high_carried = {0};
    for (;;) {
        if (bits_any(entering & tile->seen)) {
            start_runs(tile);
            const bits open =
                ~tile->runs[way] &
                nearer_source(tile, bits_shift(tile->level_bit[0], way, 1) | low_carried,
                              bits_shift(tile->level_bit[1], way, 1) | high_carried,
                              past_target(wave, tile, way));
            if (bits_any(entering & open)) {
                const bits cells = bits_run(entering & open, open, way);
                record_run(fresh, tile, cells, way);
                leaving |= cells;
            }
        }
        entering = bits_carry(leaving, way);
        if (!bits_any(entering))
            return;
        low_carried = bits_carry(tile->level_bit[0], way);
        high_carried = bits_carry(tile->level_bit[1], way);
        leaving = (bits){0};
        tile = wave->tiles.record_of[neighbour_index(wave, tile, way)];
        if (!tile)
            return;
    }
}

ALWAYS_INLINE void run_through_layers(const wavefront *wave, fresh_list *fresh, wave_patch from,
                                      direction way)
{
    const int32_t target_z = wave->net.target.z;
    for (const wave_tile *behind = from.tile; has_neighbour(wave, behind, way);) {
        wave_tile *const tile = wave->tiles.record_of[neighbour_index(wave, behind, way)];
        if (!tile)
            return;
        const bits low = behind->level_bit[0];
        const bits high = behind->level_bit[1];
        /* With the target on every layer a via costs one level, so compare with one level less. */
        from.cells &=
            target_z == PTM_ALL_LAYERS
                ? nearer_source(tile, ~low, high ^ ~low, bits_if(true))
                : nearer_source(tile, low, high,
                                bits_if(way == UP ? tile->z > target_z : tile->z < target_z));
        if (!bits_any(from.cells))
            return;
        start_runs(tile);
        record_run(fresh, tile, from.cells, way);
        behind = tile;
    }
}

static void gather(wavefront *wave, fresh_list fresh)
{
    wave->patches[0].count = 0;
    for (wave_tile *tile = fresh; tile; tile = tile->next) {
        add_patch(wave, &wave->patches[0], tile, tile->seeds);
        tile->seen &= ~tile->seeds;
        tile->seeds = (bits){0};
    }
}

static fresh_list run_all_ways(wavefront *wave)
{
    const patch_list *const front = &wave->patches[0];
    fresh_list fresh = NULL;
    for (const wave_patch *patch = front->items; patch != front->items + front->count; patch++) {
        run_in_plane(wave, &fresh, *patch, EAST);
        run_in_plane(wave, &fresh, *patch, WEST);
        run_in_plane(wave, &fresh, *patch, SOUTH);
        run_in_plane(wave, &fresh, *patch, NORTH);
        run_through_layers(wave, &fresh, *patch, UP);
        run_through_layers(wave, &fresh, *patch, DOWN);
    }
    wave->visits += front->count;
    return fresh;
}

static bool find_reached_source(const wavefront *wave, ptm_cell *cell)
{
    const ptm_cell source = wave->net.source;
    for (int32_t z = first_layer(source); z <= last_layer(wave->view->cells, source); z++) {
        *cell = on_layer(source, z);
        const wave_tile *const tile = known_tile_at(wave, *cell);
        if (tile && bits_has(&tile->seeds, *cell))
            return true;
    }
    return false;
}

static bool ran_through(const wavefront *wave, ptm_cell cell, direction way)
{
    return bits_has(&known_tile_at(wave, cell)->runs[way], cell);
}

/* Follows each run back to the cell that sent it, which no run that way can have reached first. */
static bool trace(const wavefront *wave, ptm_cell cell, corner_list *found)
{
    found->count = 0;
    while (ptm_corners_add(found, cell)) {
        if (is_end(wave->net.target, cell))
            return true;
        direction way = EAST;
        while (!ran_through(wave, cell, way))
            way++;
        do
            cell = cell_step(cell, opposite(way));
        while (ran_through(wave, cell, way));
    }
    return false;
}

search_result ptm_wavefront_straighten(wavefront *wave, corner_list *found)
{
    const ptm_cell target = wave->net.target;
    fresh_list fresh = NULL;
    for (int32_t z = first_layer(target); z <= last_layer(wave->view->cells, target); z++) {
        wave_tile *const tile = known_tile_at(wave, on_layer(target, z));
        start_runs(tile);
        tile->seeds = tile->seen & bits_of_cell(target);
        tile->next = fresh;
        fresh = tile;
    }
    ptm_cell source = wave->net.source;
    do {
        gather(wave, fresh);
        if (wave->out_of_memory)
            return SEARCH_NO_MEMORY;
        fresh = run_all_ways(wave);
    } while (!find_reached_source(wave, &source));
    return trace(wave, source, found) ? SEARCH_FOUND : SEARCH_NO_MEMORY;
}
