/* The steps of a pair that need vias: to another layer, to the other polarity, or both at once. */
#ifndef PRIVTM_PCB_PAIR_VIAS_H
#define PRIVTM_PCB_PAIR_VIAS_H

#include "kernels/pcb/signals/pair_geometry.h"

/* How far along its way such a step must reach, as an extent. `to` need not be in its place yet. */
int32_t ptm_pcb_extent_of_hop(const pair_shape *shape, pose from, pose to);

/* As the costs of pair_geometry.h. The two poses have one way. */
double ptm_pcb_cost_of_hop(const pair_shape *shape, pose from, pose to, pair_pieces *made);

#endif
