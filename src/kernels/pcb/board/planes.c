/*
 * Decides which zones signals should keep out of.
 *
 * An inner layer that zones mostly cover is a *plane*. But designers also fill the spare room of
 * signal layers, and half of the layers must remain for the signals.
 */
#include "kernels/pcb/board/stages.h"
#include "kernels/pcb/geometry/item.h"

enum { ENOUGH_SIGNAL_LAYERS = 4 };

static uint32_t covered_layers(const layout *board)
{
    double areas[PTM_PCB_MAX_LAYERS] = {0};
    uint32_t covered = 0;
    FOR_EACH (number, board->zones.items, board->zones.count) {
        const ptm_pcb_item_def *const zone = item_at(board, *number);
        FOR_EACH (shape, zone->shapes, zone->net == PTM_PCB_NO_NET ? 0 : zone->shape_count) {
            const box bounds = ptm_pcb_shape_box(shape);
            if (boxes_meet(bounds, board->area))
                areas[shape->layer] += box_area(box_overlap(bounds, board->area));
            covered |= (uint32_t)(areas[shape->layer] > box_area(board->area) / 2) << shape->layer;
        }
    }
    return covered;
}

/* Of the signal layers among the planes, the one with the most planes beside it; or 0. */
static uint32_t plane_to_give_up(const layout *board, uint32_t planes, uint32_t signals)
{
    uint32_t chosen = 0;
    int most = 0;
    for (uint32_t left = planes & signals; left; left &= left - 1) {
        const uint32_t bit = left & -left;
        const int beside = __builtin_popcount((bit << 1 | bit >> 1) & planes);
        if (beside > most) {
            most = beside;
            chosen = bit;
        }
    }
    return board->board.layer_count > 4 ? chosen : 0;
}

bool ptm_pcb_choose_planes(layout *made)
{
    const uint32_t count = (uint32_t)made->board.layer_count, covered = covered_layers(made),
                   outer = 1 | UINT32_C(1) << (count - 1);
    uint32_t signals = 0, power = 0;
    for (uint32_t i = 0; i < count; i++) {
        signals |= (uint32_t)(made->board.layers[i].use == PTM_PCB_SIGNALS) << i;
        power |= (uint32_t)(made->board.layers[i].use == PTM_PCB_POWER) << i;
    }
    uint32_t planes = (covered | power) & ~outer;
    for (uint32_t bit; 2 * (uint32_t)__builtin_popcount(signals & ~planes) < count &&
                       (bit = plane_to_give_up(made, planes, signals));)
        planes &= ~bit;
    made->plane_layers = planes;
    /* With so many other layers, signals never need a plane. */
    const bool has_enough = __builtin_popcount(signals & ~planes) >= ENOUGH_SIGNAL_LAYERS;
    made->solid_layers = has_enough ? planes : planes & ~signals;
    FOR_EACH (net, made->nets, made->board.net_count)
        if (net->layers & ~made->solid_layers)
            net->layers &= ~made->solid_layers | net->zone_layers;
    /* A pour is worth sparing only if it is the board's one return path, and signals have another
     * layer. */
    made->pour_layers = (planes || !(signals & ~covered) ? ~covered : ALL_LAYERS) & ~planes;
    return true;
}
