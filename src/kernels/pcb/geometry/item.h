/* Measuring the shapes of one item. */
#ifndef PRIVTM_PCB_ITEM_H
#define PRIVTM_PCB_ITEM_H

#include "kernels/pcb/geometry/piece.h"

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

/* Whether a track from a pad that is not round runs across its axes, where it could follow one. */
static inline bool leaves_askew(const ptm_pcb_item_def *pad, uint32_t layer, point from, point to)
{
    const double eighths = pad->angle / 45;
    if (!is_pad(pad->kind) || fabs(eighths - round(eighths)) > 0.01 ||
        (uint32_t)(llround(fmod(eighths, DIRECTIONS)) + DIRECTIONS + direction_of(from, to)) % 2 ==
            0)
        return false;
    for (size_t i = 0; i < pad->shape_count; i++)
        if (pad->shapes[i].layer == layer && pad->shapes[i].point_count > 1)
            return true;
    return false;
}

#endif
