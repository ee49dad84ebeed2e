#include "kernels/route/grid.h"

#include "support/basics.h"

/* The cells of a tile that lie within `columns` and `rows` of its corner. */
static grid_tile clipped_tile(int32_t columns, int32_t rows)
{
    const uint64_t row = (UINT64_C(1) << LESSER(columns, TILE_SIDE)) - 1;
    grid_tile tile = {{0}};
    for (int32_t y = 0; y < LESSER(rows, TILE_SIDE); y++)
        tile.words[y / ROWS_PER_WORD] |= row << y % ROWS_PER_WORD * TILE_SIDE;
    return tile;
}

static void block(grid *cells, ptm_cell place)
{
    const uint32_t bit = bit_of(place);
    for (int32_t z = first_layer(place); z <= last_layer(cells, place); z++)
        cells->tiles[grid_tile_of(cells, on_layer(place, z))].words[bit / 64] &=
            ~(UINT64_C(1) << bit % 64);
}

bool ptm_grid_init(grid *cells, const ptm_board *board)
{
    const int32_t columns = (board->width + TILE_SIDE - 1) / TILE_SIDE + 2;
    const int32_t rows = (board->height + TILE_SIDE - 1) / TILE_SIDE + 2;
    const int32_t row = columns * board->layers;
    *cells = (grid){board->width,
                    board->height,
                    board->layers,
                    {board->layers, -board->layers, row, -row, 1, -1},
                    (size_t)row * (size_t)rows,
                    NULL};
    cells->tiles = calloc_unshared(cells->tile_count, sizeof *cells->tiles);
    if (!cells->tiles)
        return false;
    for (int32_t y = 0; y < board->height; y += TILE_SIDE) {
        for (int32_t x = 0; x < board->width; x += TILE_SIDE) {
            const grid_tile tile = clipped_tile(board->width - x, board->height - y);
            for (int32_t z = 0; z < board->layers; z++)
                cells->tiles[grid_tile_of(cells, (ptm_cell){x, y, z})] = tile;
        }
    }
    for (size_t i = 0; i < board->obstacle_count; i++)
        block(cells, board->obstacles[i]);
    for (size_t i = 0; i < board->net_count; i++) {
        block(cells, board->nets[i].source);
        block(cells, board->nets[i].target);
    }
    return true;
}

void ptm_grid_release(grid *cells)
{
    free_aligned(cells->tiles);
    cells->tiles = NULL;
}
