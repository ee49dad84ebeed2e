/*
 * The board as one bit for each cell, set if the cell is free.
 *
 * A tile is 16 by 16 cells of one layer: 256 bits, row by row. The layers of one place are
 * adjacent in memory. A ring of blocked tiles surrounds the board, so that searches need no bounds
 * checks in x and y.
 */
#ifndef PRIVTM_ROUTE_GRID_H
#define PRIVTM_ROUTE_GRID_H

#include <privtm/route.h>

#include <stdlib.h>

enum { TILE_SIDE = 16, TILE_CELLS = 256, TILE_WORDS = 4, ROWS_PER_WORD = 4 };

/* Opposite directions differ in the lowest bit, and the rest is the axis. */
typedef enum direction { EAST, WEST, SOUTH, NORTH, UP, DOWN, DIRECTIONS } direction;

typedef struct grid_tile {
    uint64_t words[TILE_WORDS];
} grid_tile;

typedef struct grid {
    int32_t width, height, layers;
    int32_t tile_stride[DIRECTIONS];
    size_t tile_count;
    grid_tile *tiles;
} grid;

/* A grid in which the board's obstacles and the ends of its nets are blocked. */
bool ptm_grid_init(grid *cells, const ptm_board *board);
void ptm_grid_release(grid *cells);

static inline direction opposite(direction way)
{
    return (direction)(way ^ 1);
}

static inline ptm_cell cell_step(ptm_cell cell, direction way)
{
    return (ptm_cell){cell.x + (way == EAST) - (way == WEST),
                      cell.y + (way == SOUTH) - (way == NORTH),
                      cell.z + (way == UP) - (way == DOWN)};
}

static inline bool grid_contains(const grid *cells, ptm_cell cell)
{
    return (uint32_t)cell.x < (uint32_t)cells->width &&
           (uint32_t)cell.y < (uint32_t)cells->height && (uint32_t)cell.z < (uint32_t)cells->layers;
}

static inline uint32_t grid_tile_of(const grid *cells, ptm_cell cell)
{
    return (uint32_t)(((cell.y >> 4) + 1) * cells->tile_stride[SOUTH] +
                      ((cell.x >> 4) + 1) * cells->layers + cell.z);
}

/* The cell's place among its tile's 256 bits. */
static inline uint32_t bit_of(ptm_cell cell)
{
    return (uint32_t)((cell.y & 15) << 4 | (cell.x & 15));
}

static inline bool tile_has(const grid_tile *tile, uint32_t bit)
{
    return tile->words[bit / 64] >> bit % 64 & 1;
}

/* An end of a net is the cells from first_layer to last_layer. */
static inline int32_t first_layer(ptm_cell end)
{
    return end.z == PTM_ALL_LAYERS ? 0 : end.z;
}

static inline int32_t last_layer(const grid *cells, ptm_cell end)
{
    return end.z == PTM_ALL_LAYERS ? cells->layers - 1 : end.z;
}

static inline ptm_cell on_layer(ptm_cell end, int32_t z)
{
    return (ptm_cell){end.x, end.y, z};
}

static inline bool is_end(ptm_cell end, ptm_cell cell)
{
    return cell.x == end.x && cell.y == end.y && (end.z == PTM_ALL_LAYERS || cell.z == end.z);
}

static inline int32_t layers_apart(ptm_cell a, ptm_cell b)
{
    return a.z == PTM_ALL_LAYERS || b.z == PTM_ALL_LAYERS ? 0 : abs(a.z - b.z);
}

static inline int32_t steps_apart(ptm_cell a, ptm_cell b)
{
    return abs(a.x - b.x) + abs(a.y - b.y) + layers_apart(a, b);
}

#endif
