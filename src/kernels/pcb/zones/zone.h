/*
 * Where a zone's copper goes, by the rules that KiCad fills it with.
 *
 * The fill is the zone's outline less a *knockout* around other copper, and without what is then
 * narrower than the zone's width. So it is what a disc of that width sweeps, wherever it fits.
 * KiCad draws curves as polygons, so each question can be asked for what is certain or for what is
 * possible.
 */
#ifndef PRIVTM_PCB_ZONE_H
#define PRIVTM_PCB_ZONE_H

#include "kernels/pcb/wiring/wiring.h"

/* KiCad's polygons lie up to 5 micrometres outside a curve, and it adds half of one for safety. */
enum { FILL_TOLERANCE = 6000 };

typedef enum certainty { CERTAINLY, POSSIBLY } certainty;

/* A zone on one of its layers. */
typedef struct zone_layer {
    const wiring *wires;
    const ptm_pcb_item_def *zone;
    const ptm_pcb_shape *outline;
    piece fill; /* It stands for the fill before the rules, and has the zone's width. */
    bool
        has_rules; /* Otherwise the options' cautious values apply, and nothing is only possible. */
    int32_t reach; /* Of its knockouts. */
    box bounds;
} zone_layer;

zone_layer ptm_pcb_zone_layer(const wiring *wires, uint32_t item, const ptm_pcb_shape *outline);

/* How the zone joins one of its net's pads. */
typedef struct thermal_relief {
    ptm_pcb_connection connection; /* Spokes, solid or apart. */
    int32_t gap, spoke_width;
    uint32_t least_spokes;
} thermal_relief;

thermal_relief ptm_pcb_relief_of(const zone_layer *zone, uint32_t number);

/* How far the fill keeps from the piece, or NO_CLEARANCE. */
int32_t ptm_pcb_knockout(const zone_layer *zone, const piece *other);

/* The same for the outline of another zone on its layer. */
int32_t ptm_pcb_zone_knockout(const zone_layer *zone, uint32_t number, certainty how);

/*
 * Whether the disc can slide from `a` to `b`. With `spoke_of` other than PTM_PCB_NONE it is in a
 * spoke of that pad, and so may cross thermal gaps.
 */
bool ptm_pcb_fill_fits(const zone_layer *zone, point a, point b, certainty how, uint32_t spoke_of);

#endif
