/*
 * The copper that a net's planes are sure to have.
 *
 * The design tool pours a plane by rules that we are not told. So this is a cautious model: the
 * cells where a wide track would fit with a wide clearance. A *region* is a connected set of them.
 */
#ifndef PRIVTM_PCB_FILL_H
#define PRIVTM_PCB_FILL_H

#include "kernels/pcb/finish/wiring.h"

typedef struct poured_run {
    uint32_t first, end; /* Nodes. */
    uint32_t region;
} poured_run;

/* An item of the net that a region reaches. */
typedef struct contact {
    uint32_t terminal, region;
} contact;

typedef struct pour {
    const routing_grid *grid;
    LIST_OF(poured_run) runs; /* Sorted. A region's number is that of its first run. */
    LIST_OF(contact) contacts;
} pour;

#define NO_REGION UINT32_MAX

/* Release it even if this is false, for lack of memory. */
bool ptm_pcb_pour(pour *made, const routing_grid *grid, const wiring *wires, int32_t net);
void ptm_pcb_pour_release(pour *made);

uint32_t ptm_pcb_region_of(const pour *made, uint32_t node);

/* The region whose copper covers the point, if the point is that near to a cell. */
uint32_t ptm_pcb_region_at(const pour *made, uint32_t layer, point at);

#endif
