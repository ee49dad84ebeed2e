/* Measuring the shapes of one item. */
#ifndef PRIVTM_PCB_ITEM_H
#define PRIVTM_PCB_ITEM_H

#include "kernels/pcb/geometry/geometry.h"

/* With its hole. */
box ptm_pcb_item_box(const ptm_pcb_item_def *item);

uint32_t ptm_pcb_item_layers(const ptm_pcb_item_def *item);
bool ptm_pcb_item_covers(const ptm_pcb_item_def *item, uint32_t layer, point at);

/* From the pad's centre to its edge, along its own x axis turned by so many quarters. */
double ptm_pcb_pad_reach(const ptm_pcb_item_def *pad, uint32_t layer, uint32_t quarter);

/* From a point on the item's copper to an edge of that, at an angle in radians. */
double ptm_pcb_item_reach(const ptm_pcb_item_def *item, uint32_t layer, point from, double angle);

/* Half the pad's width, across its shorter side. */
double ptm_pcb_pad_inradius(const ptm_pcb_item_def *pad, uint32_t layer);

#endif
