/* The spokes of a thermal relief, and which of them survive the copper around them. */
#ifndef PRIVTM_PCB_SPOKES_H
#define PRIVTM_PCB_SPOKES_H

#include "kernels/pcb/zones/zone.h"

enum { SPOKES = 4 };

/* It runs from the middle of its pad. Distances are along it, from there. */
typedef struct spoke {
    uint32_t pad;
    double x, y, angle; /* In radians. */
    double edge;        /* Of the pad. */
    double gap_end;     /* Where the thermal gap ends, around the pad's box. */
    int32_t width, gap;
} spoke;

/* A solid connection has four too, without a gap. Returns how many the pad with this number
 * has: none or all. */
uint32_t ptm_pcb_spokes_of(const zone_layer *zone, uint32_t number, const thermal_relief *relief,
                           spoke spokes[SPOKES]);

/* Whether it certainly joins its pad to the fill. `*end` is then a place where the disc fits. */
bool ptm_pcb_spoke_joins(const zone_layer *zone, const spoke *one, point *end);

/* The same for reaching the middle of the gap, where a rule check counts it even if it is cut. */
bool ptm_pcb_spoke_counts(const zone_layer *zone, const spoke *one, point *end);

bool ptm_pcb_spoke_may_count(const zone_layer *zone, const spoke *one);

/*
 * The pad that it certainly reaches across a gap that is too narrow for any fill, or PTM_PCB_NONE.
 * `*end` is then where it does.
 */
uint32_t ptm_pcb_spoke_joins_pad(const zone_layer *zone, const spoke *one, point *end);

#endif
