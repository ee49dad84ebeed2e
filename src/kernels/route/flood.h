/* Lee's algorithm, for unit costs: copy the grid, flood it from the source, and trace back. */
#ifndef PRIVTM_ROUTE_FLOOD_H
#define PRIVTM_ROUTE_FLOOD_H

#include "kernels/route/grid_view.h"

typedef struct index_list {
    uint32_t *items;
    size_t count;
    size_t capacity;
} index_list;

/* A cell of the trace, and the position of the one whose straight run reached it. */
typedef struct run_end {
    uint32_t cell;
    uint32_t from;
} run_end;

/* Zero it before its first use. */
typedef struct flood {
    uint8_t *labels; /* The private copy, with a blocked column and row after each row and layer. */
    uint32_t label_count;
    uint32_t stride[DIRECTIONS];
    index_list fronts[2];
    run_end *ends;
    size_t end_capacity;
    uint64_t visits; /* Over all searches: a measure of work. */
} flood;

/* The net's ends must be apart. */
search_result ptm_flood_search(flood *lee, const grid_view *view, ptm_net net, corner_list *found);
void ptm_flood_release(flood *lee);

#endif
