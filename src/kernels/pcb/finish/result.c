#include "kernels/pcb/finish/result.h"

/* Each branch that meets at a via lists it. */
static bool add_via(result *made, const layout *board, const piece *via)
{
    for (size_t i = made->vias.count; i-- > 0 && made->vias.items[i].net == via->net;)
        if (same_point(made->vias.items[i].at, via->a))
            return true;
    return APPEND(made->via_sizes, sizes_of(board, via->net)->via) &&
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

bool ptm_pcb_list_copper(result *made, const wiring *wires, int32_t net)
{
    for (size_t i = 0; i < wires->nets[net].count; i++) {
        const piece *const one = wire_of(wires, net, i);
        if (!(one->kind == PTM_PCB_VIA ? add_via : add_track)(made, wires->board, one))
            return false;
    }
    return true;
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
    free(made);
}
