/* ptm_pcb_route: builds a board from the caller's arrays, and routes that. */
#include "support/failure.h"
#include "support/sized.h"

#include <privtm/pcb_board.h>

static ptm_status check_count(const char *what, const void *array, size_t count, size_t least,
                              size_t most)
{
    if (count < least || count > most)
        return ptm_fail(PTM_INVALID, "the board has %zu %s, expected %zu to %zu", count, what,
                        least, most);
    return count == 0 || array ? PTM_OK : ptm_fail(PTM_INVALID, "the board's %s are NULL", what);
}

static ptm_status add_class(ptm_pcb_board *board, const ptm_pcb_class *from)
{
    ptm_pcb_class_def def = {.size = sizeof def,
                             .track_width = from->track_width,
                             .via_diameter = from->via_diameter,
                             .layers = from->layers};
    memcpy(def.track_clearance, from->track_clearance, sizeof def.track_clearance);
    memcpy(def.via_clearance, from->via_clearance, sizeof def.via_clearance);
    return ptm_pcb_add_class(board, &def);
}

static ptm_status add_item(ptm_pcb_board *board, const ptm_pcb_item *from, size_t number)
{
    if ((uint32_t)from->kind > PTM_PCB_PLANE)
        return ptm_fail(PTM_INVALID, "item %zu is of an unknown kind", number);
    return ptm_pcb_add_item(board, &(ptm_pcb_item_def){.size = sizeof(ptm_pcb_item_def),
                                                       .kind = from->kind,
                                                       .net = from->net,
                                                       .shapes = from->shapes,
                                                       .shape_count = from->shape_count,
                                                       .centre = from->centre,
                                                       .angle = from->angle});
}

static ptm_status add_arrays(ptm_pcb_board *board, const ptm_pcb *from)
{
    TRY(check_count("layers", from->layers, from->layer_count, 1, PTM_PCB_MAX_LAYERS));
    TRY(check_count("classes", from->classes, from->class_count, 1, PTM_PCB_MAX_CLASSES));
    TRY(check_count("nets", from, from->net_count, 0, PTM_PCB_MAX_NETS));
    TRY(check_count("items", from->items, from->item_count, 1, PTM_PCB_MAX_ITEMS));
    for (size_t i = 0; i < from->layer_count; i++)
        TRY(ptm_pcb_add_layer(board, &(ptm_pcb_layer_def){.size = sizeof(ptm_pcb_layer_def),
                                                          .use = from->layers[i].use,
                                                          .preferred = from->layers[i].preferred}));
    for (size_t i = 0; i < from->class_count; i++)
        TRY(add_class(board, &from->classes[i]));
    for (size_t i = 0; i < from->net_count; i++)
        TRY(ptm_pcb_add_net(
            board, &(ptm_pcb_net_def){.size = sizeof(ptm_pcb_net_def),
                                      .net_class = from->net_classes ? from->net_classes[i] : 0}));
    for (size_t i = 0; i < from->item_count; i++)
        TRY(add_item(board, &from->items[i], i));
    return PTM_OK;
}

ptm_status ptm_pcb_route(const ptm_pcb *board, const ptm_pcb_options *options,
                         ptm_pcb_routes **routes)
{
    if (routes)
        *routes = NULL;
    if (!board || !routes)
        return ptm_fail(PTM_INVALID, "ptm_pcb_route needs a board and a place for the result");
    if (ptm_in_transaction())
        return ptm_fail(PTM_MISUSE, "ptm_pcb_route cannot run inside a transaction");
    ptm_pcb arrays;
    ptm_pcb_board *built;
    TRY(sized_read(&arrays, sizeof arrays, board));
    TRY(ptm_pcb_board_create(
        &(ptm_pcb_board_def){.size = sizeof(ptm_pcb_board_def), .resolution = arrays.resolution},
        &built));
    ptm_status status = add_arrays(built, &arrays);
    if (status == PTM_OK)
        status = ptm_pcb_board_route(built, options, routes);
    ptm_pcb_board_destroy(built);
    return status;
}
