/* The two tracks of a pair, from the line between them. */
#ifndef PRIVTM_PCB_PAIR_GEOMETRY_H
#define PRIVTM_PCB_PAIR_GEOMETRY_H

#include "kernels/pcb/signals/pair_ends.h"

/* A place on the centre line. `left` is the net, 0 or 1, that is to the left of `way`. */
typedef struct pose {
    point at;
    uint32_t layer, way, left;
} pose;

typedef struct pair_shape {
    const wiring *wires;
    int32_t nets[2];
    uint32_t layers;
    int32_t half_pitch[PTM_PCB_MAX_LAYERS]; /* From the centre line to each track's, */
    int32_t via_half_pitch;                 /* and to each via. 0 if there are none. */
    int32_t past_a_via;                     /* From one net's via to the other's track. */
    double crossing_cost; /* For each length of track on another net's, which would have to move. */
    /* Where earlier attempts have left another net no way. The pair keeps from there if it can. */
    const point *troubles;
    size_t trouble_count;
} pair_shape;

/* Those of one step. */
typedef struct pair_pieces {
    piece items[16];
    uint32_t count;
} pair_pieces;

pair_shape ptm_pcb_pair_shape(const wiring *wires, const int32_t nets[2], double crossing_cost);

/* The extent of a step to the side that is at least `distance` long. */
static inline int32_t extent_across(const pair_shape *shape, double distance, uint32_t way)
{
    return round_up_to_resolution(shape->wires->board, (int32_t)ceil(distance / step_length(way)));
}

/* Where a net's track is at a pose. If the line turns there from the way `before`, that is its
 * corner. */
point ptm_pcb_pair_point(const pair_shape *shape, pose centre, uint32_t before, uint32_t side);

piece ptm_pcb_pair_track(const pair_shape *shape, uint32_t side, uint32_t layer, point from,
                         point to);

/* Each of these costs is for what is in the way, as a length. It is infinite if that cannot move.
 */

/* Of running straight from a pose to `to`. */
double ptm_pcb_cost_of_run(const pair_shape *shape, pose from, point to);

/* Of pieces that must also keep clear of each other. */
double ptm_pcb_cost_of_pieces(const pair_shape *shape, const pair_pieces *made);

/* Of the tracks from a couple to a pose whose way leads away from it. Their length is included. */
double ptm_pcb_cost_of_breakout(const pair_shape *shape, const couple *pads, pose to,
                                pair_pieces *made);

#endif
