/*
 * The copper that a net's zones are sure to have, and what that joins.
 *
 * It is kept as the cells where the zone's disc fits. A *region* is a connected set of them. A neck
 * that falls between the cells is missed, which costs a track that was not needed.
 */
#ifndef PRIVTM_PCB_FILL_H
#define PRIVTM_PCB_FILL_H

#include "kernels/pcb/geometry/raster.h"
#include "kernels/pcb/zones/zone.h"

typedef struct filled_run {
    uint32_t first, end; /* Cells. */
    uint32_t region;
} filled_run;

typedef struct filled_layer {
    zone_layer zone;
    uint32_t first_run, run_count; /* Sorted. */
} filled_layer;

/* An item of the net that a region reaches. */
typedef struct contact {
    uint32_t item, terminal, region;
} contact;

typedef struct zone_fill {
    const layout *board;
    square_lattice lattice;
    LIST_OF(filled_layer) layers;
    LIST_OF(filled_run) runs; /* A region's number is that of one of its runs. */
    LIST_OF(contact) contacts;
    uint32_t regions; /* Past the runs come those that are only the spokes between two pads. */
} zone_fill;

#define NO_REGION UINT32_MAX

/* Finds the regions alone, on some layers. Release it even if this is false, for lack of memory. */
bool ptm_pcb_fill_regions(zone_fill *made, const wiring *wires, int32_t net, uint32_t layers);

/* The same, with the contacts. */
bool ptm_pcb_fill_zones(zone_fill *made, const wiring *wires, int32_t net, uint32_t layers);

void ptm_pcb_fill_release(zone_fill *made);

/* A region that a disc of this radius overlaps. */
uint32_t ptm_pcb_region_under(const zone_fill *made, const filled_layer *layer, point at,
                              int32_t radius);

/* The region that the zone's disc can slide to from a place where it fits. */
uint32_t ptm_pcb_region_beside(const zone_fill *made, const filled_layer *layer, point at);

/* The region that a new via, or the end of a track, joins. It may fall into a hatched zone's holes.
 */
static inline uint32_t region_joined_by(const zone_fill *made, const filled_layer *layer,
                                        const piece *wire, point end)
{
    return wire->layers & layer->zone.fill.layers && !layer->zone.zone->is_hatched
               ? ptm_pcb_region_under(made, layer, end, radius_of(wire))
               : NO_REGION;
}

#endif
