#include "kernels/pcb/negotiation/costs.h"

#include "kernels/pcb/grid/areas.h"

/* Factors of a step's cost, and the weights of the search's estimate in sixteenths. */
static const double OFF_ITS_PLANE = 4, OFF_ITS_ZONE = 2, ACROSS_DIAGONALLY = 1.15,
                    AGAINST_THE_DIRECTION = 1.5;
enum { HEURISTIC_WEIGHT = 22, WEIGHT_TO_IMPROVE = 18, WEIGHT_WHEN_HARD = 30 };

/* Each pad should have a via of its own to its plane. */
enum { PLANE_VIA_DISCOUNT = 8 };

/* For a plane or a spare via, when the alternative is an open connection. */
enum { LAST_RESORT_DISCOUNT = 6 };

/* Around a coupled pair, a detour would have to be made up for by its partner. */
enum { PAIR_VIA_DISCOUNT = 6 };

/* Signal layers take turns, and the first runs the long way of the board. */
static ptm_pcb_direction preferred_on(const layout *board, uint32_t layer)
{
    const ptm_pcb_layer_def *const layers = board->board.layers;
    if (layers[layer].preferred != PTM_PCB_ANY_DIRECTION)
        return layers[layer].preferred;
    bool horizontal = (int64_t)board->area.right - board->area.left >=
                      (int64_t)board->area.top - board->area.bottom;
    for (uint32_t i = 0; i < layer; i++)
        if (layers[i].use == PTM_PCB_SIGNALS && !(board->plane_layers >> i & 1))
            horizontal = layers[i].preferred == PTM_PCB_ANY_DIRECTION
                             ? !horizontal
                             : layers[i].preferred == PTM_PCB_VERTICAL;
    return horizontal ? PTM_PCB_HORIZONTAL : PTM_PCB_VERTICAL;
}

static double factor_for(const router *shared, const net_layout *net, uint32_t layer, uint32_t way)
{
    if (net->zone_layers & net->layers & shared->board->plane_layers)
        return (net->zone_layers & shared->board->plane_layers) >> layer & 1 ? 1 : OFF_ITS_PLANE;
    /* What runs in a net's own zone will most likely not be needed. */
    if (net->zone_layers & net->layers)
        return net->zone_layers >> layer & 1 ? 1 : OFF_ITS_ZONE;
    if (improves(shared->pass) || !(net->layers & (net->layers - 1)))
        return 1;
    const bool horizontal = way % 4 == 0;
    return way % 2 ? ACROSS_DIAGONALLY
           : horizontal == (preferred_on(shared->board, layer) == PTM_PCB_HORIZONTAL)
               ? 1
               : AGAINST_THE_DIRECTION;
}

/* A plane that is cut is better than a connection that is open. Later passes take back what they
 * can. */
static uint32_t plane_discount(const router *shared)
{
    if (shared->pass == PASS_SETTLE ||
        (shared->pass == PASS_NEGOTIATE && shared->dispute == DISPUTE_DIRE) ||
        (shared->terms.is_private && shared->board->is_squeezed))
        return LAST_RESORT_DISCOUNT;
    return shared->pass == PASS_NEGOTIATE && shared->dispute == DISPUTE_HARD ? 2 : 1;
}

void ptm_pcb_choose_costs(const router *shared, int32_t net, search_costs *costs)
{
    const bool negotiates = shared->pass == PASS_NEGOTIATE;
    for (uint32_t layer = 0; layer < shared->board->board.layer_count; layer++)
        for (uint32_t way = 0; way < DIRECTIONS; way++)
            costs->steps[layer][way] =
                (uint32_t)((way % 2 ? DIAGONAL_COST : STEP_COST) *
                           factor_for(shared, &shared->board->nets[net], layer, way));
    /* A cheaper via ends a dispute sooner. Later passes take out those that were not needed. */
    static const uint32_t via_percents[] = {
        [DISPUTE_EASY] = 75, [DISPUTE_LASTING] = 50, [DISPUTE_HARD] = 15, [DISPUTE_DIRE] = 15};
    const bool is_hard = negotiates && shared->dispute >= DISPUTE_HARD;
    costs->via = via_cost(shared->grid) * (negotiates ? via_percents[shared->dispute] : 100) / 100;
    for (uint32_t kind = 0; kind < shared->grid->via_kinds; kind++)
        costs->spare_vias[kind] =
            extra_via_cost(shared->grid, kind) /
            (is_hard && shared->board->is_squeezed ? LAST_RESORT_DISCOUNT : 1);
    if (shared->board->nets[net].partner != PTM_PCB_NO_NET && shared->terms.is_private) {
        costs->via /= PAIR_VIA_DISCOUNT;
        costs->spare_vias[1] /= PAIR_VIA_DISCOUNT;
    }
    costs->via /= has_plane(shared->board, net) ? PLANE_VIA_DISCOUNT : 1;
    costs->own_plane = MOST_AREAS;
    for (uint32_t i = 0; i < shared->grid->area_count; i++) {
        const costly_area *const area = &shared->grid->areas[i];
        costs->tolls[i] = (uint8_t)(ptm_pcb_toll(shared->grid, net, i) /
                                    (area->kind == AREA_PLANE ? plane_discount(shared) : 1));
        if (area->kind == AREA_SOLID && area->net == net && has_plane(shared->board, net) &&
            net != shared->terms.net_without_plane)
            costs->own_plane = i;
    }
    costs->present_cost = negotiates ? shared->present_cost : FORBIDDEN;
    costs->heuristic_weight =
        improves(shared->pass)
            ? GREATER(shared->dispute == DISPUTE_DIRE ? HEURISTIC_WEIGHT : WEIGHT_TO_IMPROVE,
                      shared->haste / 2)
            : GREATER(is_hard ? WEIGHT_WHEN_HARD : HEURISTIC_WEIGHT, shared->haste);
    costs->history = negotiates ? shared->history : NULL;
}
