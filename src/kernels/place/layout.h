/* The design as the annealer holds it: whole numbers, and arrays that keep a move's data close. */
#ifndef PRIVTM_PLACE_LAYOUT_H
#define PRIVTM_PLACE_LAYOUT_H

#include "support/failure.h"
#include "support/pages.h"
#include "support/sort.h"

#include <privtm/ordered.h>
#include <privtm/place.h>

/* Lengths are in sixteenths of the pitch. A spot is a cell's y above its x. */
enum { UNITS_A_SITE = 16 };
#define FREE UINT32_MAX
#define BLOCKED (UINT32_MAX - 1)

/* A row's sites are consecutive, with a blocked one at each end. */
typedef struct strip {
    uint32_t row;
    uint32_t first_site;
    uint32_t sites;
    uint32_t level; /* Strips at one height share it. */
    int32_t x, y;
} strip;

typedef struct tap {
    uint32_t cell;
    int32_t x, y; /* From the cell's corner. */
} tap;

typedef struct bounds {
    int32_t left, right, bottom, top;
} bounds;

typedef struct wire {
    uint32_t first_tap, tap_count; /* On movable cells. */
    bounds fixed;                  /* Of its other pins. */
} wire;

typedef struct cell {
    uint32_t part;
    uint32_t sites;
    uint32_t first_wire, wire_count; /* In `wires_of_cells`. */
} cell;

typedef struct layout {
    const ptm_design *design;
    double origin_x, origin_y, unit;
    strip *strips; /* By y, and then x. */
    size_t strip_count;
    uint32_t *levels; /* Each level's first strip, and then their end. */
    uint32_t level_count;
    int32_t width, height, row_height;
    cell *cells;
    uint32_t cell_count;
    wire *wires;
    uint32_t wire_count;
    tap *taps;
    uint32_t *wires_of_cells;
    size_t site_count;
    /* Transactional. */
    uint32_t *owners; /* Of each site. */
    uint64_t *spots;  /* Of each cell. */
    uint32_t *homes;  /* Each cell's strip. */
    int64_t *lengths; /* Of each wire. */
} layout;

/* A cell's centre while cells may still overlap: x, and then y. */
typedef float centre[2];

static inline uint64_t spot_of(const strip *home, uint32_t site)
{
    return (uint64_t)home->y << 32 |
           (uint32_t)(home->x + (int32_t)(site - home->first_site) * UNITS_A_SITE);
}

static inline uint32_t site_at(const strip *home, uint64_t spot)
{
    return home->first_site + ((uint32_t)spot - (uint32_t)home->x) / UNITS_A_SITE;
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
