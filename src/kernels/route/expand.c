/* The fast search's first phase. See wavefront.h. */
#include "kernels/route/wave_tile.h"

#ifdef PRIVTM_AVX2
#define ptm_wavefront_expand ptm_wavefront_expand_avx2
#endif

/* The flood from the target may make one visit for this many of the search's. */
enum { VISITS_PER_POCKET_VISIT = 8, FREE_POCKET_VISITS = 4 };

typedef enum pocket_state { POCKET_GROWING, POCKET_JOINED, POCKET_SEALED } pocket_state;

static wave_tile *add_tile(wavefront *wave, uint32_t index, ptm_cell place)
{
    const grid_tile free_cells = view_tile(wave->view, index);
    wave_tile *const tile = tile_table_add(&wave->tiles, index);
    if (!tile) {
        wave->out_of_memory = true;
        return NULL;
    }
    tile->x = (int16_t)place.x;
    tile->y = (int16_t)place.y;
    tile->z = (int16_t)place.z;
    tile->in_pocket = tile->has_runs = false;
    tile->seen = tile->level_bit[0] = tile->level_bit[1] = tile->seeds = (bits){0};
    tile->unseen =
        (bits){free_cells.words[0], free_cells.words[1], free_cells.words[2], free_cells.words[3]};
    return tile;
}

static wave_tile *tile_at(wavefront *wave, ptm_cell cell)
{
    wave_tile *const tile = known_tile_at(wave, cell);
    return tile ? tile
                : add_tile(wave, grid_tile_of(wave->view->cells, cell),
                           (ptm_cell){cell.x / TILE_SIDE, cell.y / TILE_SIDE, cell.z});
}

/* NULL beyond the top or bottom layer, or without memory. */
ALWAYS_INLINE wave_tile *neighbour(wavefront *wave, const wave_tile *tile, direction way)
{
    if (!has_neighbour(wave, tile, way))
        return NULL;
    const uint32_t index = neighbour_index(wave, tile, way);
    wave_tile *const next = wave->tiles.record_of[index];
    return next ? next
                : add_tile(wave, index, cell_step((ptm_cell){tile->x, tile->y, tile->z}, way));
}

ALWAYS_INLINE void seed(wavefront *wave, wave_tile *tile, bits cells)
{
    if (!bits_any(cells))
        return;
    if (!bits_any(tile->seeds)) {
        const int32_t distance =
            steps_apart((ptm_cell){tile->x, tile->y, tile->z}, wave->target_tile);
        tile->next = wave->queued[distance];
        wave->queued[distance] = tile;
        wave->queued_count++;
        if (distance > wave->farthest_queued)
            wave->farthest_queued = distance;
    }
    tile->seeds |= cells;
}

ALWAYS_INLINE void seed_neighbour(wavefront *wave, const wave_tile *tile, bits cells, direction way)
{
    const bits arriving = bits_carry(cells, way);
    wave_tile *const next = way >= UP || bits_any(arriving) ? neighbour(wave, tile, way) : NULL;
    if (next)
        seed(wave, next, arriving & next->unseen);
}

/* All that `cells` reach through `open` by steps along two directions. */
ALWAYS_INLINE bits spread_two_ways(bits cells, bits open, direction across, direction along)
{
    if (!bits_any((bits_shift(cells, across, 1) | bits_shift(cells, along, 1)) & open & ~cells))
        return cells;
    do
        cells = bits_run(bits_run(cells, open, across), open, along);
    while (bits_any(bits_shift(cells, across, 1) & open & ~cells));
    return cells;
}

/* The same by steps in all four, each into the cells that are open to it. */
ALWAYS_INLINE bits spread_four_ways(bits cells, bits east, bits west, bits south, bits north)
{
    while (
        bits_any(((bits_shift(cells, EAST, 1) & east) | (bits_shift(cells, WEST, 1) & west) |
                  (bits_shift(cells, SOUTH, 1) & south) | (bits_shift(cells, NORTH, 1) & north)) &
                 ~cells)) {
        cells = bits_run(cells, east, EAST) | bits_run(cells, west, WEST);
        cells = bits_run(cells, south, SOUTH) | bits_run(cells, north, NORTH);
    }
    return cells;
}

ALWAYS_INLINE bits spread_in_quadrant(wavefront *wave, const wave_tile *tile, direction across,
                                      direction along)
{
    const bits cells = spread_two_ways(tile->seeds, tile->unseen, across, along);
    seed_neighbour(wave, tile, cells, across);
    seed_neighbour(wave, tile, cells, along);
    return cells;
}

/* Spreads the tile's seeds toward the target, and seeds the tiles of its layer that are nearer. */
ALWAYS_INLINE bits spread_toward_target(wavefront *wave, const wave_tile *tile)
{
    const int32_t east = wave->target_tile.x - tile->x;
    const int32_t south = wave->target_tile.y - tile->y;
    if (east > 0 && south != 0)
        return south > 0 ? spread_in_quadrant(wave, tile, EAST, SOUTH)
                         : spread_in_quadrant(wave, tile, EAST, NORTH);
    if (east < 0 && south != 0)
        return south > 0 ? spread_in_quadrant(wave, tile, WEST, SOUTH)
                         : spread_in_quadrant(wave, tile, WEST, NORTH);
    const bits open = tile->unseen;
    const bits cells = spread_four_ways(
        tile->seeds, open & ~past_target(wave, tile, EAST), open & ~past_target(wave, tile, WEST),
        open & ~past_target(wave, tile, SOUTH), open & ~past_target(wave, tile, NORTH));
    if (east > 0)
        seed_neighbour(wave, tile, cells, EAST);
    else if (east < 0)
        seed_neighbour(wave, tile, cells, WEST);
    else if (south > 0)
        seed_neighbour(wave, tile, cells, SOUTH);
    else if (south < 0)
        seed_neighbour(wave, tile, cells, NORTH);
    return cells;
}

/* Farthest tiles first. A step toward the target leads to a nearer tile, so one visit is enough. */
static void sweep_level(wavefront *wave, uint32_t level)
{
    patch_list *const reached = &wave->patches[level % 3];
    const int32_t target_z = wave->net.target.z;
    const bits low_bit = bits_if(level & 1);
    const bits high_bit = bits_if(level & 2);
    reached->count = 0;
    for (int32_t distance = wave->farthest_queued; wave->queued_count > 0; distance--) {
        for (wave_tile *tile = wave->queued[distance]; tile; tile = tile->next) {
            const bits cells = spread_toward_target(wave, tile);
            if (target_z > tile->z)
                seed_neighbour(wave, tile, cells, UP);
            else if (target_z < tile->z && target_z != PTM_ALL_LAYERS)
                seed_neighbour(wave, tile, cells, DOWN);
            tile->seeds = (bits){0};
            tile->unseen &= ~cells;
            tile->seen |= cells;
            tile->level_bit[0] |= cells & low_bit;
            tile->level_bit[1] |= cells & high_bit;
            add_patch(wave, reached, tile, cells);
            wave->queued_count--;
        }
        wave->queued[distance] = NULL;
    }
    wave->farthest_queued = 0;
    wave->visits += reached->count;
}

/*
 * A step away from the target costs two levels. If the target is on every layer, a via costs one.
 */
static void seed_level(wavefront *wave, uint32_t level)
{
    const patch_list *const two_back = &wave->patches[(level + 1) % 3];
    for (size_t i = 0; i < two_back->count; i++) {
        const wave_patch *const patch = &two_back->items[i];
        seed(wave, patch->tile, bits_around(patch->cells) & patch->tile->unseen);
        seed_neighbour(wave, patch->tile, patch->cells, EAST);
        seed_neighbour(wave, patch->tile, patch->cells, WEST);
        seed_neighbour(wave, patch->tile, patch->cells, SOUTH);
        seed_neighbour(wave, patch->tile, patch->cells, NORTH);
    }
    const patch_list *const via_from =
        wave->net.target.z == PTM_ALL_LAYERS ? &wave->patches[(level + 2) % 3] : two_back;
    for (size_t i = 0; i < via_from->count; i++) {
        seed_neighbour(wave, via_from->items[i].tile, via_from->items[i].cells, UP);
        seed_neighbour(wave, via_from->items[i].tile, via_from->items[i].cells, DOWN);
    }
}

/* A pad's layers start on different levels if the target is on one layer. */
static void seed_source(wavefront *wave, uint32_t level)
{
    const ptm_net net = wave->net;
    for (int32_t z = first_layer(net.source); z <= last_layer(wave->view->cells, net.source); z++) {
        const ptm_cell cell = on_layer(net.source, z);
        if (layers_apart(cell, net.target) - layers_apart(net.source, net.target) != (int32_t)level)
            continue;
        wave_tile *const tile = tile_at(wave, cell);
        if (tile)
            seed(wave, tile, bits_of_cell(cell));
    }
}

ALWAYS_INLINE void seed_pocket(wavefront *wave, wave_tile *tile, bits cells)
{
    if (!tile)
        return;
    if (!tile->in_pocket) {
        tile->in_pocket = true;
        tile->pocket = tile->pocket_seeds = (bits){0};
    }
    cells &= (tile->unseen | tile->seen) & ~tile->pocket;
    if (bits_any(cells) && !bits_any(tile->pocket_seeds)) {
        tile->next_in_pocket = wave->pocket;
        wave->pocket = tile;
    }
    tile->pocket_seeds |= cells;
}

ALWAYS_INLINE void seed_pocket_neighbour(wavefront *wave, const wave_tile *tile, bits cells,
                                         direction way)
{
    if (bits_any(bits_carry(cells, way)))
        seed_pocket(wave, neighbour(wave, tile, way), bits_carry(cells, way));
}

/*
 * Floods from the target, so that one which is sealed in does not cost a search of the whole board.
 */
static pocket_state grow_pocket(wavefront *wave, uint64_t visits)
{
    for (; visits > 0 && wave->pocket; visits--) {
        wave_tile *const tile = wave->pocket;
        wave->pocket = tile->next_in_pocket;
        const bits open = (tile->unseen | tile->seen) & ~tile->pocket;
        const bits cells = spread_four_ways(tile->pocket_seeds, open, open, open, open);
        if (bits_any(cells & tile->seen))
            return POCKET_JOINED;
        tile->pocket_seeds = (bits){0};
        tile->pocket |= cells;
        seed_pocket_neighbour(wave, tile, cells, EAST);
        seed_pocket_neighbour(wave, tile, cells, WEST);
        seed_pocket_neighbour(wave, tile, cells, SOUTH);
        seed_pocket_neighbour(wave, tile, cells, NORTH);
        seed_pocket_neighbour(wave, tile, cells, UP);
        seed_pocket_neighbour(wave, tile, cells, DOWN);
    }
    return wave->pocket ? POCKET_GROWING : POCKET_SEALED;
}

static bool start(wavefront *wave, const grid_view *view, ptm_net net)
{
    const grid *const cells = view->cells;
    const size_t distances =
        ((size_t)cells->width + (size_t)cells->height) / TILE_SIDE + (size_t)cells->layers + 4;
    if (!ptm_tile_table_reset(&wave->tiles, cells->tile_count, sizeof(wave_tile)) ||
        (!wave->queued && !(wave->queued = calloc(distances, sizeof(wave_tile *)))))
        return false;
    /* A transaction's abort can leave a search at any read of the grid. */
    if (wave->queued_count != 0)
        memset((void *)wave->queued, 0, distances * sizeof(wave_tile *));
    wave->queued_count = 0;
    wave->farthest_queued = 0;
    wave->pocket = NULL;
    wave->out_of_memory = false;
    wave->patches[0].count = wave->patches[1].count = wave->patches[2].count = 0;
    wave->view = view;
    wave->net = net;
    wave->target_tile =
        (ptm_cell){net.target.x / TILE_SIDE, net.target.y / TILE_SIDE, net.target.z};
    for (int32_t z = first_layer(net.target); z <= last_layer(cells, net.target); z++) {
        wave_tile *const tile = tile_at(wave, on_layer(net.target, z));
        if (!tile)
            return false;
        tile->unseen |= bits_of_cell(net.target);
        seed_pocket(wave, tile, bits_of_cell(net.target));
    }
    return true;
}

static bool target_is_seen(const wavefront *wave)
{
    const ptm_cell target = wave->net.target;
    for (int32_t z = first_layer(target); z <= last_layer(wave->view->cells, target); z++)
        if (bits_has(&known_tile_at(wave, on_layer(target, z))->seen, target))
            return true;
    return false;
}

search_result ptm_wavefront_expand(wavefront *wave, const grid_view *view, ptm_net net)
{
    if (!start(wave, view, net))
        return SEARCH_NO_MEMORY;
    const uint32_t last_source_level =
        net.source.z == PTM_ALL_LAYERS && net.target.z != PTM_ALL_LAYERS
            ? (uint32_t)view->cells->layers - 1
            : 0;
    pocket_state pocket = POCKET_GROWING;
    for (uint32_t level = 0;; level++) {
        if (level <= last_source_level)
            seed_source(wave, level);
        seed_level(wave, level);
        sweep_level(wave, level);
        if (wave->out_of_memory)
            return SEARCH_NO_MEMORY;
        if (target_is_seen(wave))
            return SEARCH_FOUND;
        if (ptm_stop_requested(view->stop))
            return SEARCH_STOPPED;
        /* The pocket recognizes the source only once all of it is seen. */
        if (level < last_source_level)
            continue;
        const size_t visits = wave->patches[level % 3].count;
        if (pocket == POCKET_GROWING)
            pocket = grow_pocket(wave, FREE_POCKET_VISITS + visits / VISITS_PER_POCKET_VISIT);
        if (pocket == POCKET_SEALED || visits + wave->patches[(level + 2) % 3].count == 0)
            return wave->out_of_memory ? SEARCH_NO_MEMORY : SEARCH_NO_PATH;
    }
}
