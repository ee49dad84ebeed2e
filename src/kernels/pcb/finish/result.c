#include "kernels/pcb/finish/result.h"

#include "kernels/pcb/signals/lengths.h"
#include "kernels/pcb/signals/pair_ends.h"

static bool add_via(result *made, const layout *board, const piece *via)
{
    const uint32_t layers = via->layers & every_layer(board);
    return APPEND(made->via_sizes,
                  (ptm_pcb_via_sizes){via->width, drill_of(board, via), via->spare - 1U,
                                      first_layer(layers), 31 - (uint32_t)__builtin_clz(layers)}) &&
           APPEND(made->vias, (ptm_pcb_via){via->net, via->a});
}

static bool add_track(result *made, const layout *board, const piece *track)
{
    const uint64_t length = (uint64_t)llround(distance_between(track->a, track->b));
    const uint32_t layer = first_layer(track->layers);
    made->shown.length += length;
    made->shown.narrow_length += track->width < full_width(board, track->net, layer) ? length : 0;
    return APPEND(made->tracks,
                  (ptm_pcb_track){track->net, layer, track->width, track->a, track->b});
}

/* Of its narrowest track below the usual neck, and of its smallest spare via. */
static bool note_spare_sizes(result *made, const wiring *wires, int32_t net)
{
    const piece *least[2] = {NULL, NULL};
    FOR_WIRES (one, wires, net) {
        const bool is_via = one->kind == PTM_PCB_VIA;
        if ((is_via ? one->spare != 0
                    : one->width < neck_width(wires->board, net, first_layer(one->layers))) &&
            (!least[is_via] || one->width < least[is_via]->width))
            least[is_via] = one;
    }
    for (size_t i = 0; i < 2; i++)
        if (least[i] &&
            !APPEND(made->notes,
                    (ptm_pcb_note){i ? PTM_PCB_NOTE_SPARE_VIA : PTM_PCB_NOTE_NARROW, net,
                                   PTM_PCB_NONE, PTM_PCB_NONE, least[i]->a, least[i]->width}))
            return false;
    return true;
}

static bool list_pair(result *made, const wiring *wires, int32_t net)
{
    static const double MOSTLY_APART = 0.5;
    const int32_t nets[] = {net, wires->board->nets[net].partner};
    if (nets[1] < net || !wires->nets[net].count || !wires->nets[nets[1]].count)
        return true;
    const ptm_pcb_pair pair = {{net, nets[1]},
                               {llround(ptm_pcb_net_length(wires, net, false)),
                                llround(ptm_pcb_net_length(wires, nets[1], false))},
                               ptm_pcb_coupled_share(wires, nets)};
    return APPEND(made->pairs, pair) &&
           (pair.coupled >= MOSTLY_APART || !ptm_pcb_plan_pair(wires, net).leg_count ||
            APPEND(made->notes, (ptm_pcb_note){PTM_PCB_NOTE_APART, net, PTM_PCB_NONE,
                                               (uint32_t)nets[1], wire_of(wires, net, 0)->a, 0}));
}

bool ptm_pcb_list_copper(result *made, const wiring *wires, int32_t net)
{
    for (size_t i = 0; i < wires->nets[net].count; i++) {
        const piece *const one = wire_of(wires, net, i);
        if (!(one->kind == PTM_PCB_VIA ? add_via : add_track)(made, wires->board, one))
            return false;
    }
    return note_spare_sizes(made, wires, net) && list_pair(made, wires, net) &&
           ptm_pcb_note_length(wires, net, &made->notes);
}

void ptm_pcb_show_result(result *made)
{
    ptm_pcb_routes *const shown = &made->shown;
    shown->tracks = made->tracks.items;
    shown->track_count = made->tracks.count;
    shown->vias = made->vias.items;
    shown->via_count = made->vias.count;
    shown->opens = made->opens.items;
    shown->open_count = made->opens.count;
    shown->note_count = made->notes.count;
    shown->pair_count = made->pairs.count;
}

const ptm_pcb_via_sizes *ptm_pcb_sizes_of_via(const ptm_pcb_routes *routes, size_t via)
{
    return routes && via < routes->via_count ? &((const result *)routes)->via_sizes.items[via]
                                             : NULL;
}

const ptm_pcb_cause *ptm_pcb_cause_of_open(const ptm_pcb_routes *routes, size_t open)
{
    return routes && open < routes->open_count ? &((const result *)routes)->causes.items[open]
                                               : NULL;
}

const ptm_pcb_note *ptm_pcb_routes_note(const ptm_pcb_routes *routes, size_t note)
{
    return routes && note < routes->note_count ? &((const result *)routes)->notes.items[note]
                                               : NULL;
}

const ptm_pcb_pair *ptm_pcb_routes_pair(const ptm_pcb_routes *routes, size_t pair)
{
    return routes && pair < routes->pair_count ? &((const result *)routes)->pairs.items[pair]
                                               : NULL;
}

const char *ptm_pcb_reason_name(ptm_pcb_reason reason)
{
    static const char *const names[] = {"crowded", "stopped", "discarded", "outside", "keepout",
                                        "layer",   "width",   "via",       "tight",   "blocked"};
    return (size_t)reason < COUNT_OF(names) ? names[reason] : "unknown";
}

void ptm_pcb_routes_destroy(ptm_pcb_routes *routes)
{
    result *const made = (result *)routes;
    if (!made)
        return;
    free(made->tracks.items);
    free(made->vias.items);
    free(made->via_sizes.items);
    free(made->opens.items);
    free(made->causes.items);
    free(made->notes.items);
    free(made->pairs.items);
    free(made);
}
