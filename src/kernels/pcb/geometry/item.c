#include "kernels/pcb/geometry/item.h"

enum { HALVINGS = 20 };

box ptm_pcb_item_box(const ptm_pcb_item_def *item)
{
    box all =
        item->drill ? box_around(item->hole_from, item->hole_to, (item->drill + 1) / 2) : EMPTY_BOX;
    for (size_t i = 0; i < item->shape_count; i++)
        all = box_union(all, ptm_pcb_shape_box(&item->shapes[i]));
    return all;
}

uint32_t ptm_pcb_item_layers(const ptm_pcb_item_def *item)
{
    uint32_t layers = 0;
    for (size_t i = 0; i < item->shape_count; i++)
        layers |= UINT32_C(1) << item->shapes[i].layer;
    return layers;
}

bool ptm_pcb_item_covers(const ptm_pcb_item_def *item, uint32_t layer, point at)
{
    for (size_t i = 0; i < item->shape_count; i++)
        if (item->shapes[i].layer == layer && ptm_pcb_covers(&item->shapes[i], at))
            return true;
    return false;
}

double ptm_pcb_item_reach(const ptm_pcb_item_def *item, uint32_t layer, point from, double angle)
{
    const box bounds = ptm_pcb_item_box(item);
    const double x = cos(angle), y = sin(angle);
    double inside = 0, step = ((double)bounds.right - bounds.left + bounds.top - bounds.bottom) / 2;
    for (uint32_t i = 0; i < HALVINGS; i++, step /= 2)
        if (ptm_pcb_item_covers(
                item, layer,
                point_near(from.x + (inside + step) * x, from.y + (inside + step) * y)))
            inside += step;
    return inside;
}

double ptm_pcb_pad_reach(const ptm_pcb_item_def *pad, uint32_t layer, uint32_t quarter)
{
    return ptm_pcb_item_reach(pad, layer, pad->centre, (pad->angle + 90 * quarter) * M_PI / 180);
}

double ptm_pcb_pad_inradius(const ptm_pcb_item_def *pad, uint32_t layer)
{
    return fmin(ptm_pcb_pad_reach(pad, layer, 0), ptm_pcb_pad_reach(pad, layer, 1));
}
