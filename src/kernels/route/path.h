/* A path, kept as its corners. */
#ifndef PRIVTM_ROUTE_PATH_H
#define PRIVTM_ROUTE_PATH_H

#include "kernels/route/grid.h"

/* Never changes once it is made. */
typedef struct path {
    ptm_cell low, high; /* Its bounding box. */
    uint32_t steps;
    uint32_t vias;
    uint32_t corner_count;
    ptm_cell corners[];
} path;

typedef struct route_costs {
    uint32_t bend, via;
} route_costs;

/* What a search leaves: corners, in a buffer that is used again. */
typedef struct corner_list {
    ptm_cell *corners;
    size_t count;
    size_t capacity;
} corner_list;

typedef enum search_result {
    SEARCH_FOUND,
    SEARCH_NO_PATH,
    SEARCH_NO_MEMORY,
    SEARCH_STOPPED,
} search_result;

/* Adds a cell in line with the last one. A cell that goes straight on replaces that one. */
bool ptm_corners_add(corner_list *found, ptm_cell cell);
void ptm_corners_reverse(corner_list *found);

static inline size_t path_size(size_t corner_count)
{
    return sizeof(path) + corner_count * sizeof(ptm_cell);
}

/* `made` has room for path_size(found->count). */
void ptm_path_fill(path *made, const corner_list *found);

/* Whether the path passes through `cell`, its ends included. */
bool ptm_path_covers(const path *wire, ptm_cell cell);

static inline uint32_t path_bends(const path *wire)
{
    return wire->corner_count > 2 ? wire->corner_count - 2 : 0;
}

static inline uint64_t path_cost(const path *wire, route_costs costs)
{
    return wire->steps + (uint64_t)costs.bend * path_bends(wire) + (uint64_t)costs.via * wire->vias;
}

/* Visits the cells between the ends: for (path_walk walk = walk_from(...); walk_on(&walk);) */
typedef struct path_walk {
    const ptm_cell *next_corner;
    const ptm_cell *last_corner;
    ptm_cell cell;
} path_walk;

static inline path_walk walk_from(const ptm_cell *corners, size_t count)
{
    return (path_walk){corners, corners + count - 1, corners[0]};
}

static inline bool walk_on(path_walk *walk)
{
    if (walk->next_corner != walk->last_corner && ptm_cell_equal(walk->cell, *walk->next_corner))
        walk->next_corner++;
    walk->cell = ptm_cell_toward(walk->cell, *walk->next_corner);
    return !ptm_cell_equal(walk->cell, *walk->last_corner);
}

#endif
