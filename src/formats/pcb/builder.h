/* Adds layers, nets, classes and items to a design, whichever format they are read from. */
#ifndef PRIVTM_FORMATS_PCB_BUILDER_H
#define PRIVTM_FORMATS_PCB_BUILDER_H

#include "formats/pcb/figures.h"

/* Returns its number, or NO_INDEX after an error. */
uint32_t build_layer(pcb_reader *in, const sexpr *where, const char *name);

/* It is of the first class. PTM_PCB_NO_NET after an error. */
int32_t build_net(pcb_reader *in, const sexpr *where, const char *name);

/* Returns its bit, or 0 if the design has too many. Equal ones share it. */
uint64_t build_spare_via(pcb_reader *in, ptm_pcb_spare_via_def def, spare_source source);

/* Nets with the same rules share one class, whatever the file calls it. */
uint32_t build_class(pcb_reader *in, const sexpr *where, const ptm_pcb_class_def *def);

typedef struct item_request {
    ptm_pcb_item_def def; /* Without its shapes, its centre and its angle. */
    const pcb_figure *figures;
    size_t figure_count;
    const transform *place; /* NULL if the figures are where they belong. */
    item_source source;     /* Its list is where it was read. */
    pcb_vertex hole[2];     /* Its ends, before it is placed. */
} item_request;

/*
 * Adds nothing, and returns NULL, if it has no hole and no figure on a layer. Copper and keepouts
 * are never rounded inwards.
 */
ptm_pcb_item_def *build_item(pcb_reader *in, const item_request *request);

/* Adds one figure that is where it belongs. */
void build_figure(pcb_reader *in, const sexpr *where, ptm_pcb_kind kind, int32_t net,
                  pcb_figure figure);

/* An inner power layer without a zone gets no tracks. Call it once the items are added. */
void build_settle_power_layer(pcb_reader *in, const sexpr *where, uint32_t layer);

#endif
