/* The circuit-board router: two nets that must cross, between pads on the front. */
#include <privtm/pcb_board.h>

#include <stdio.h>

enum { MM = 1000000, NETS = 2 }; /* Lengths are in nanometres. */

static bool add_rules(ptm_pcb_board *board)
{
    const ptm_pcb_layer_def layer = PTM_PCB_LAYER_DEF_INIT;
    const ptm_pcb_net_def net = PTM_PCB_NET_DEF_INIT;
    ptm_pcb_class_def rules = PTM_PCB_CLASS_DEF_INIT;
    rules.track_width = MM / 4;
    rules.via_diameter = 6 * MM / 10;
    rules.via_drill = 3 * MM / 10;
    for (int kind = 0; kind < PTM_PCB_CLEARANCES; kind++)
        rules.track_clearance[kind] = rules.via_clearance[kind] = MM / 5;
    bool good = ptm_pcb_add_class(board, &rules) == PTM_OK;
    for (int i = 0; i < 2; i++)
        good = good && ptm_pcb_add_layer(board, &layer) == PTM_OK;
    for (int i = 0; i < NETS; i++)
        good = good && ptm_pcb_add_net(board, &net) == PTM_OK;
    return good;
}

static bool add_item(ptm_pcb_board *board, ptm_pcb_kind kind, int32_t net, ptm_pcb_shape shape)
{
    ptm_pcb_item_def item = PTM_PCB_ITEM_DEF_INIT;
    item.kind = kind;
    item.net = net;
    item.shapes = &shape;
    item.shape_count = 1;
    item.centre = shape.points[0];
    return ptm_pcb_add_item(board, &item) == PTM_OK;
}

/* Net 0 runs from left to right, and net 1 from bottom to top, with no room to go round. */
static bool add_items(ptm_pcb_board *board)
{
    static const ptm_pcb_point corners[] = {{0, 0}, {10 * MM, 0}, {10 * MM, 10 * MM}, {0, 10 * MM}};
    static const ptm_pcb_point pads[] = {
        {MM, 5 * MM}, {9 * MM, 5 * MM}, {5 * MM, MM}, {5 * MM, 9 * MM}};
    bool good = add_item(board, PTM_PCB_OUTLINE, PTM_PCB_NO_NET,
                         (ptm_pcb_shape){.points = corners, .point_count = 4});
    for (int i = 0; i < 2 * NETS; i++)
        good = good && add_item(board, PTM_PCB_SURFACE_PAD, i / 2,
                                (ptm_pcb_shape){.points = &pads[i], .point_count = 1, .width = MM});
    return good;
}

static void print_routes(const ptm_pcb_routes *routes)
{
    for (size_t i = 0; i < routes->track_count; i++) {
        const ptm_pcb_track *track = &routes->tracks[i];
        printf("net %d, layer %u: (%d, %d) to (%d, %d)\n", track->net, track->layer, track->from.x,
               track->from.y, track->to.x, track->to.y);
    }
    for (size_t i = 0; i < routes->via_count; i++) {
        const ptm_pcb_via *via = &routes->vias[i];
        printf("net %d: a via at (%d, %d), drilled %d\n", via->net, via->at.x, via->at.y,
               ptm_pcb_sizes_of_via(routes, i)->drill);
    }
    for (size_t i = 0; i < routes->open_count; i++) {
        const ptm_pcb_open *open = &routes->opens[i];
        printf("net %d: items %u and %u are not joined (%s)\n", open->net, open->from, open->to,
               ptm_pcb_reason_name(ptm_pcb_cause_of_open(routes, i)->reason));
    }
}

int main(void)
{
    ptm_pcb_board_def def = PTM_PCB_BOARD_DEF_INIT;
    def.resolution = 1000;
    def.edge_clearance = 3 * MM / 10;

    ptm_pcb_board *board;
    ptm_pcb_routes *routes = NULL;
    bool good = ptm_pcb_board_create(&def, &board) == PTM_OK && add_rules(board) &&
                add_items(board) && ptm_pcb_board_route(board, NULL, &routes) == PTM_OK;
    if (good)
        print_routes(routes);
    else
        fprintf(stderr, "%s\n", ptm_last_error());
    good = good && routes->open_count == 0 && routes->via_count == 2;
    ptm_pcb_routes_destroy(routes);
    ptm_pcb_board_destroy(board);
    return !good;
}
