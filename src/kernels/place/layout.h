/* The design as the annealer holds it: whole numbers, and arrays that keep a move's data close. */
#ifndef PRIVTM_PLACE_LAYOUT_H
#define PRIVTM_PLACE_LAYOUT_H

#include "support/failure.h"
#include "support/pages.h"
#include "support/sort.h"

#include <privtm/ordered.h>
#include <privtm/place.h>

/* Lengths are in sixteenths of the pitch. A position is a cell's y above its x. */
enum { UNITS_A_SITE = 16 };
#define FREE UINT32_MAX
#define BLOCKED (UINT32_MAX - 1)

/* A row's sites are consecutive, with a blocked one at each end. */
typedef struct subrow {
    uint32_t row;
    uint32_t first_site;
    uint32_t sites;
    uint32_t level; /* Subrows at one height share it. */
    int32_t x, y;
} subrow;

typedef struct layout_pin {
    uint32_t cell;
    int32_t x, y; /* From the cell's corner. */
} layout_pin;

typedef struct bounds {
    int32_t left, right, bottom, top;
} bounds;

typedef struct layout_net {
    uint32_t first_pin, pin_count; /* On movable cells. */
    bounds fixed;                  /* Of its other pins. */
} layout_net;

typedef struct cell {
    uint32_t part;
    uint32_t sites;
    uint32_t first_net, net_count; /* In `nets_of_cells`. */
} cell;

typedef struct layout {
    const ptm_design *design;
    double origin_x, origin_y, unit;
    subrow *subrows; /* By y, and then x. */
    size_t subrow_count;
    uint32_t *levels; /* Each level's first subrow, and then their end. */
    uint32_t level_count;
    int32_t width, height, row_height;
    cell *cells;
    uint32_t cell_count;
    layout_net *nets;
    uint32_t net_count;
    layout_pin *pins;
    uint32_t *nets_of_cells;
    size_t site_count;
    /* Transactional. */
    uint32_t *owners;    /* Of each site. */
    uint64_t *positions; /* Of each cell. */
    uint32_t *subrow_of; /* Each cell's subrow. */
    int64_t *lengths;    /* Of each net. */
} layout;

/* A cell's centre while cells may still overlap: x, and then y. */
typedef float centre[2];

static inline uint64_t position_of(const subrow *home, uint32_t site)
{
    return (uint64_t)home->y << 32 |
           (uint32_t)(home->x + (int32_t)(site - home->first_site) * UNITS_A_SITE);
}

static inline uint32_t site_at(const subrow *home, uint64_t position)
{
    return home->first_site + ((uint32_t)position - (uint32_t)home->x) / UNITS_A_SITE;
}

/* The narrowest first, each in the low half of an item. Returns the sites of all. */
static inline uint64_t order_by_width(const layout *chip, uint64_t *order)
{
    uint64_t sites = 0;
    for (uint32_t i = 0; i < chip->cell_count; i++) {
        order[i] = (uint64_t)chip->cells[i].sites << 32 | i;
        sites += chip->cells[i].sites;
    }
    sort_words(order, chip->cell_count);
    return sites;
}

static inline bounds bounds_with(bounds box, int32_t x, int32_t y)
{
    return (bounds){LESSER(box.left, x), GREATER(box.right, x), LESSER(box.bottom, y),
                    GREATER(box.top, y)};
}

static inline int64_t half_perimeter(bounds box)
{
    return (int64_t)box.right - box.left + box.top - box.bottom;
}

#endif
