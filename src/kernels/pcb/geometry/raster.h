/* A square lattice over the board, and the runs of its points that a shape covers. */
#ifndef PRIVTM_PCB_RASTER_H
#define PRIVTM_PCB_RASTER_H

#include "kernels/pcb/geometry/piece.h"

/* Cells are its points, numbered row by row. Those of its border are off the board. */
typedef struct square_lattice {
    point origin;
    int32_t pitch;
    uint32_t columns, rows, cells;
} square_lattice;

typedef struct span {
    uint32_t first, length;
} span;

/* `failed` stays set once there was no memory. */
typedef struct span_list {
    span *items;
    size_t count, capacity;
    bool failed;
} span_list;

/* Adds the cells that are nearer than `radius` to the segment. */
void ptm_pcb_raster_segment(const square_lattice *grid, point a, point b, double radius,
                            span_list *out);

/* Adds the cells that an odd number of the closed paths enclose. */
void ptm_pcb_raster_inside(const square_lattice *grid, const ptm_pcb_shape *shapes, size_t count,
                           span_list *out);

/* Replaces the list by the cells that are nearer than `gap` to the piece. */
void ptm_pcb_raster_piece(const square_lattice *grid, const piece *of, double gap, span_list *out);

static inline void paint_spans(uint8_t *cells, const span_list *spans, uint8_t value)
{
    for (size_t i = 0; i < spans->count; i++)
        memset(cells + spans->items[i].first, value, spans->items[i].length);
}

/* The spans are sorted. */
static inline void clear_outside_spans(uint8_t *cells, uint32_t count, const span_list *spans)
{
    uint32_t from = 0;
    FOR_EACH (run, spans->items, spans->count) {
        memset(cells + from, 0, run->first - from);
        from = run->first + run->length;
    }
    memset(cells + from, 0, count - from);
}

static inline point point_of_cell(const square_lattice *grid, uint32_t cell)
{
    return (point){(int32_t)(grid->origin.x + (int64_t)(cell % grid->columns) * grid->pitch),
                   (int32_t)(grid->origin.y + (int64_t)(cell / grid->columns) * grid->pitch)};
}

static inline uint32_t nearest_line(double offset, int32_t pitch, uint32_t lines)
{
    const double line = offset / pitch + 0.5;
    return line <= 0 ? 0 : line >= lines ? lines - 1 : (uint32_t)line;
}

static inline uint32_t nearest_cell(const square_lattice *grid, double x, double y)
{
    return nearest_line(y - grid->origin.y, grid->pitch, grid->rows) * grid->columns +
           nearest_line(x - grid->origin.x, grid->pitch, grid->columns);
}

/* What a step in the direction adds to a cell's number, modulo 2^32. */
static inline uint32_t step_offset(const square_lattice *grid, uint32_t direction)
{
    return (uint32_t)(DIRECTION_Y[direction] * (int32_t)grid->columns + DIRECTION_X[direction]);
}

/* In a map whose cells have a bit for each direction that is open. */
static inline bool step_is_open(const uint8_t *open, uint32_t from, uint32_t direction, uint32_t to)
{
    return open[from] >> direction & 1 && open[to];
}

/* A step that passes within `radius` of a point has an end within this of it. */
static inline double radius_for_steps(const square_lattice *grid, double radius)
{
    return sqrt(radius * radius + 0.5 * grid->pitch * grid->pitch);
}

#endif
