#include "formats/pcb/chains.h"
#include "formats/pcb/kicad/items.h"
#include "formats/pcb/kicad/questions.h"

#include <math.h>

enum { ROOM_AROUND_PADS = 5 * MM };

typedef struct bounds {
    pcb_vertex low, high;
} bounds;

static const bounds NOTHING = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

static bounds with_vertex(bounds so_far, pcb_vertex at, double margin)
{
    return (bounds){{fmin(so_far.low.x, at.x - margin), fmin(so_far.low.y, at.y - margin)},
                    {fmax(so_far.high.x, at.x + margin), fmax(so_far.high.y, at.y + margin)}};
}

static bounds with_figure(bounds so_far, const pcb_figure *figure)
{
    FOR_EACH (at, figure->vertices, figure->count)
        so_far = with_vertex(so_far, *at, 0);
    return so_far;
}

static double area_of(bounds box)
{
    return box.low.x < box.high.x ? (box.high.x - box.low.x) * (box.high.y - box.low.y) : 0;
}

static bool is_loop(const pcb_figure *chain)
{
    return chain->filled && polygon_area(*chain) >= 1;
}

static void add_edge(pcb_reader *in, ptm_pcb_kind kind, pcb_figure figure)
{
    const sexpr *const where = kicad_of(in)->first_edge ? kicad_of(in)->first_edge : in->root;
    if (kind == PTM_PCB_EDGE && figure.filled) {
        for (uint32_t i = 0; i <= figure.count; i++)
            path_add(in, where, figure.vertices[i % figure.count]);
        in->path_slack = figure.slack;
        figure = path_take(in, where);
    }
    figure.layers = 1;
    const ptm_pcb_tags tags =
        kicad_tags(in, &(kicad_subject){"Graphic", PTM_PCB_NO_NET, .layer = "Edge.Cuts"});
    build_item(in, &(item_request){{.kind = kind, .tags = tags}, &figure, 1, .source.list = where});
}

/* The box around the edges, or around the pads too if the edges enclose too little. */
static void add_stand_in(pcb_reader *in, bounds edges)
{
    bounds pads = NOTHING;
    FOR_EACH (item, in->design->items.items, in->design->items.count)
        if (item->kind <= PTM_PCB_SURFACE_PAD && item->net != PTM_PCB_NO_NET)
            pads = with_vertex(pads, (pcb_vertex){item->centre.x, item->centre.y}, 0);
    if (pads.low.x <= pads.high.x && area_of(edges) <= area_of(pads) / 2)
        edges = with_vertex(with_vertex(edges, pads.low, ROOM_AROUND_PADS), pads.high,
                            ROOM_AROUND_PADS);
    if (area_of(edges) == 0)
        edges = with_vertex(edges, (pcb_vertex){0, 0}, ROOM_AROUND_PADS);
    add_edge(in, PTM_PCB_OUTLINE, figure_of_box(in, in->root, edges.low, edges.high));
}

/* The board is what an odd number of loops enclose, unless the largest chain is not closed. */
void kicad_finish_outline(pcb_reader *in)
{
    kicad_state *const state = kicad_of(in);
    const pcb_figure *largest = NULL;
    double most = -1;
    bounds all = NOTHING;
    chains_join(in, state->first_edge, &state->edges);
    FOR_EACH (loop, state->loops.items, state->loops.count)
        PCB_APPEND(in, state->first_edge, state->edges, *loop);
    FOR_EACH (chain, state->edges.items, state->edges.count) {
        const double area = area_of(with_figure(NOTHING, chain));
        largest = area > most ? chain : largest;
        most = fmax(most, area);
        all = with_figure(all, chain);
    }
    const bool is_closed = largest && is_loop(largest);
    FOR_EACH (chain, state->edges.items, state->edges.count)
        if (!chain->filled || chains_is_new(in, state->first_edge, *chain))
            add_edge(in, is_closed && is_loop(chain) ? PTM_PCB_OUTLINE : PTM_PCB_EDGE, *chain);
    if (is_closed)
        return;
    if (largest)
        pcb_warn(in, state->first_edge,
                 "the outline on Edge.Cuts is not closed at (%g, %g) mm, so tracks keep to a box "
                 "around it",
                 largest->vertices[0].x / MM, -largest->vertices[0].y / MM);
    else
        pcb_warn(in, NULL,
                 "the board has no outline on Edge.Cuts, so tracks keep within %d mm of a box "
                 "around its pads",
                 ROOM_AROUND_PADS / MM);
    add_stand_in(in, all);
}
