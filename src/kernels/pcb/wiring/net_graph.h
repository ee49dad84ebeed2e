/* A net's copper off the grid, as a graph. */
#ifndef PRIVTM_PCB_NET_GRAPH_H
#define PRIVTM_PCB_NET_GRAPH_H

#include "kernels/pcb/zones/fill.h"

typedef enum joint_kind {
    JOINT_TRACK,
    JOINT_VIA,         /* From a via to the tracks that end on it, on one layer. */
    JOINT_PAD,         /* From a via, or the end of a track, to the terminal that it lies on. */
    JOINT_PASSING,     /* The same from a bend, which only happens to lie there. */
    JOINT_VIA_IN_ZONE, /* To a region. */
    JOINT_PAD_IN_ZONE,
} joint_kind;

/* An edge. A via is its first end, if it has one. */
typedef struct joint {
    uint32_t ends[2];
    joint_kind kind;
    uint32_t piece; /* Of a track. */
    uint32_t layers;
} joint;

/* A via, or a point of one layer where tracks end. */
typedef struct place {
    point at;
    uint32_t layers;
    uint32_t via; /* Its piece, or PTM_PCB_NONE. */
    uint32_t tracks;
} place;

/* The vertices are the net's terminals, the regions of its zones, and then the places. Zero it
 * before its first use. */
typedef struct net_graph {
    const layout *board;
    int32_t net;
    uint32_t terminals, first_place, vertices;
    LIST_OF(place) places;
    LIST_OF(joint) joints;
    number_list vertex_of_piece; /* One of them. */
    number_list sets;            /* Of the vertices that are joined; see support/union_find.h. */
    number_list slots;           /* A hash table of one more than each place's number. */
} net_graph;

/* Tracks join only at their ends. False if there is no memory. */
bool ptm_pcb_build_graph(net_graph *made, int32_t net, const piece *pieces, size_t count,
                         const zone_fill *fill);

void ptm_pcb_graph_release(net_graph *made);

/* The connections that its terminals lack. */
uint32_t ptm_pcb_missing_in(net_graph *graph);

static inline const place *place_of(const net_graph *graph, uint32_t vertex)
{
    return vertex >= graph->first_place ? &graph->places.items[vertex - graph->first_place] : NULL;
}

#endif
