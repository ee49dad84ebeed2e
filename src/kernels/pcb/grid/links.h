/* Finding the grid's links. */
#ifndef PRIVTM_PCB_LINKS_H
#define PRIVTM_PCB_LINKS_H

#include "kernels/pcb/grid/grid.h"

/* Both are false if there is no memory. */
bool ptm_pcb_link_terminals(routing_grid *grid); /* escapes.c */
bool ptm_pcb_link_channels(routing_grid *grid);  /* channels.c */

static inline void extend_link(link_path *path, point to)
{
    if (path->point_count == 0 || !same_point(path->points[path->point_count - 1], to))
        path->points[path->point_count++] = to;
}

static inline bool add_link(routing_grid *grid, link_path path)
{
    double length = 0;
    for (uint32_t i = 1; i < path.point_count; i++)
        length += distance_between(path.points[i - 1], path.points[i]);
    path.cost = 1 + (uint32_t)(length * STEP_COST / grid->lattice.pitch);
    return APPEND(grid->links, path);
}

#endif
