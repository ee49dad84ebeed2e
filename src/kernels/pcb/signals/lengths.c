#include "kernels/pcb/signals/lengths.h"

#include "kernels/pcb/signals/meanders.h"
#include "kernels/pcb/signals/pair_ends.h"

enum {
    SAFETY = 1000000,     /* Above a least length, if the most allows it. */
    EVEN_ENOUGH = 100000, /* The skew of a pair that no rule limits. */
    ALWAYS_EVENED = 4000000,
};

typedef struct via_span {
    const piece *via;
    uint32_t layers;
} via_span;

static bool note_layer(const piece *found, void *arg)
{
    via_span *const own = arg;
    if (found->net == own->via->net &&
        (found->kind == PTM_PCB_TRACK || found->kind == PTM_PCB_SURFACE_PAD) &&
        pieces_within(own->via, found, 0))
        own->layers |= found->layers & own->via->layers;
    return false;
}

static double height_of(const wiring *wires, const piece *via)
{
    const ptm_pcb_layer_def *const layers = wires->board->board.layers;
    via_span own = {via, 0};
    ptm_pcb_index_visit(&wires->index, via, 0, note_layer, &own);
    ptm_pcb_index_visit(&wires->board->fixed, via, 0, note_layer, &own);
    return own.layers ? abs(layers[31 - __builtin_clz(own.layers)].depth -
                            layers[first_layer(own.layers)].depth)
                      : 0;
}

double ptm_pcb_net_length(const wiring *wires, int32_t net, bool with_vias)
{
    const layout *const board = wires->board;
    double length = 0;
    FOR_WIRES (wire, wires, net)
        length += wire->kind == PTM_PCB_VIA && with_vias ? height_of(wires, wire) : length_of(wire);
    FOR_EACH (number, copper_of_net(board, net), copper_count_of_net(board, net)) {
        const ptm_pcb_item_def *const item = item_at(board, *number);
        if (item->kind == PTM_PCB_VIA && with_vias)
            length += height_of(wires, &(piece){item->centre, item->centre, item->shapes->width,
                                                net, .layers = ALL_LAYERS});
        for (uint32_t i = 1;
             item->kind == PTM_PCB_TRACK && !item->shapes->filled && i < item->shapes->point_count;
             i++)
            length += distance_between(item->shapes->points[i - 1], item->shapes->points[i]);
    }
    return length;
}

/* What its own limits ask, but no less than it has. */
static double own_target(const wiring *wires, int32_t net)
{
    const ptm_pcb_net_def *const def = &wires->board->board.nets[net];
    const double length = ptm_pcb_net_length(wires, net, true),
                 safety = def->most_length
                              ? fmin((double)(def->most_length - def->least_length) / 2, SAFETY)
                              : SAFETY;
    return length < (double)def->least_length ? (double)def->least_length + safety : length;
}

/* Returns the longest of its group, which may be itself. */
static int32_t longest_in_group(const wiring *wires, int32_t net, bool when_tuned, double *length)
{
    const ptm_pcb_board *const board = &wires->board->board;
    int32_t longest = net;
    *length = 0;
    for (int32_t other = 0; board->nets[net].skew_group && other < (int32_t)board->net_count;
         other++) {
        if (board->nets[other].skew_group != board->nets[net].skew_group)
            continue;
        const double its =
            when_tuned ? own_target(wires, other) : ptm_pcb_net_length(wires, other, true);
        longest = its > *length ? other : longest;
        *length = fmax(*length, its);
    }
    return longest;
}

/* No meander makes a net longer than the longest of its group, so the nets may be tuned in any
 * order. */
static double ruled_target(const wiring *wires, int32_t net)
{
    const double own = own_target(wires, net), skew = wires->board->board.nets[net].most_skew;
    double longest;
    longest_in_group(wires, net, true, &longest);
    return own < longest - 0.8 * skew ? longest - 0.25 * skew : own;
}

static bool has_rules(const ptm_pcb_net_def *def)
{
    return def->least_length || def->most_length || def->skew_group;
}

bool ptm_pcb_tune_length(wiring *wires, int32_t net)
{
    const layout *const board = wires->board;
    const ptm_pcb_net_def *const def = &board->board.nets[net];
    const int32_t partner = board->nets[net].partner;
    const bool is_ruled = has_rules(def), is_paired = ptm_pcb_plan_pair(wires, net).leg_count != 0;
    if (!is_ruled && !is_paired)
        return true;
    const double length = ptm_pcb_net_length(wires, net, is_ruled);
    double target = is_ruled ? ruled_target(wires, net) : length;
    if (is_paired) {
        const double its =
            is_ruled ? ruled_target(wires, partner) : ptm_pcb_net_length(wires, partner, false);
        /* A net that is far longer than its partner has other pads to reach. */
        if (its > target + EVEN_ENOUGH && its < target + fmax(target / 3, ALWAYS_EVENED))
            target = its;
    }
    return ptm_pcb_add_meanders(
        wires, net, (def->most_length ? fmin(target, (double)def->most_length) : target) - length);
}

bool ptm_pcb_note_length(const wiring *wires, int32_t net, note_list *notes)
{
    const layout *const board = wires->board;
    const ptm_pcb_net_def *const def = &board->board.nets[net];
    if (!has_rules(def) || !wires->nets[net].count)
        return true;
    double longest;
    const int32_t other = longest_in_group(wires, net, false, &longest);
    const int64_t length = llround(ptm_pcb_net_length(wires, net, true)),
                  skew = llround(longest) - length;
    const point at = wire_of(wires, net, 0)->a;
    return ((length >= def->least_length && (!def->most_length || length <= def->most_length)) ||
            APPEND(*notes, (ptm_pcb_note){PTM_PCB_NOTE_LENGTH, net, PTM_PCB_NONE, PTM_PCB_NONE, at,
                                          length})) &&
           (skew <= def->most_skew ||
            APPEND(*notes, (ptm_pcb_note){PTM_PCB_NOTE_SKEW, net, PTM_PCB_NONE, (uint32_t)other, at,
                                          skew}));
}
