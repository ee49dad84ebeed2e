/* Building a board from definitions. Each is checked as it is added. */
#include "kernels/pcb/board/board.h"

#include "kernels/pcb/board/validate.h"
#include "support/basics.h"
#include "support/failure.h"
#include "support/grow.h"
#include "support/sized.h"

ptm_status ptm_pcb_board_create(const ptm_pcb_board_def *def, ptm_pcb_board **board)
{
    if (!board)
        return ptm_fail(PTM_INVALID, "ptm_pcb_board_create needs a place for the board");
    *board = NULL;
    ptm_pcb_board_def own;
    TRY(sized_read(&own, sizeof own, def));
    TRY(ptm_pcb_validate_board(&own));
    if (!(*board = calloc(1, sizeof **board)))
        return out_of_memory();
    own.resolution = GREATER(own.resolution, 1);
    (*board)->def = own;
    return PTM_OK;
}

void ptm_pcb_board_destroy(ptm_pcb_board *board)
{
    if (!board)
        return;
    for (size_t i = 0; i < board->item_count; i++)
        free((void *)board->items[i].shapes);
    free(board->classes);
    free(board->nets);
    free(board->items);
    free(board->rules);
    free(board);
}

static ptm_status read_def(const ptm_pcb_board *board, void *ours, size_t size, const void *theirs)
{
    if (board && theirs)
        return sized_read(ours, size, theirs);
    ptm_fail(PTM_INVALID, "the board or the definition is NULL");
    return PTM_INVALID;
}

static ptm_status check_room(const char *what, size_t count, size_t most)
{
    return count < most ? PTM_OK
                        : ptm_fail(PTM_INVALID, "too many %s, expected at most %zu", what, most);
}

ptm_status ptm_pcb_add_layer(ptm_pcb_board *board, const ptm_pcb_layer_def *def)
{
    ptm_pcb_layer_def own;
    TRY(read_def(board, &own, sizeof own, def));
    TRY(check_room("layers", board->layer_count, PTM_PCB_MAX_LAYERS));
    TRY(ptm_pcb_validate_layer(board, &own));
    board->layers[board->layer_count++] = own;
    return PTM_OK;
}

ptm_status ptm_pcb_add_spare_via(ptm_pcb_board *board, const ptm_pcb_spare_via_def *def)
{
    ptm_pcb_spare_via_def own;
    TRY(read_def(board, &own, sizeof own, def));
    TRY(check_room("spare vias", board->spare_via_count, PTM_PCB_MAX_SPARE_VIAS));
    TRY(ptm_pcb_validate_spare_via(board, &own));
    own.layers = own.layers ? own.layers : UINT32_MAX;
    board->spare_vias[board->spare_via_count++] = own;
    return PTM_OK;
}

ptm_status ptm_pcb_add_class(ptm_pcb_board *board, const ptm_pcb_class_def *def)
{
    ptm_pcb_class_def own;
    TRY(read_def(board, &own, sizeof own, def));
    TRY(check_room("classes", board->class_count, PTM_PCB_MAX_CLASSES));
    TRY(ptm_pcb_validate_class(board, &own));
    if (!RESERVE(board->classes, board->capacity.classes, board->class_count + 1))
        return out_of_memory();
    board->classes[board->class_count++] = own;
    return PTM_OK;
}

ptm_status ptm_pcb_add_net(ptm_pcb_board *board, const ptm_pcb_net_def *def)
{
    ptm_pcb_net_def own;
    TRY(read_def(board, &own, sizeof own, def));
    TRY(check_room("nets", board->net_count, PTM_PCB_MAX_NETS));
    TRY(ptm_pcb_validate_net(board, &own));
    if (!RESERVE(board->nets, board->capacity.nets, board->net_count + 1))
        return out_of_memory();
    board->nets[board->net_count++] = own;
    return PTM_OK;
}

/* A pad that is the same on every layer has its points once. */
static bool repeats_points(const ptm_pcb_shape *shapes, size_t i)
{
    return i > 0 && shapes[i].points == shapes[i - 1].points &&
           shapes[i].point_count == shapes[i - 1].point_count;
}

static ptm_pcb_shape *copy_shapes(const ptm_pcb_shape *shapes, size_t count)
{
    size_t point_count = 1;
    for (size_t i = 0; i < count; i++)
        point_count += repeats_points(shapes, i) ? 0 : shapes[i].point_count;
    ptm_pcb_shape *const copy = malloc(count * sizeof *copy + point_count * sizeof(ptm_pcb_point));
    if (!copy)
        return NULL;
    ptm_pcb_point *points = (ptm_pcb_point *)(copy + count);
    for (size_t i = 0; i < count; i++) {
        copy[i] = shapes[i];
        if (repeats_points(shapes, i)) {
            copy[i].points = copy[i - 1].points;
            continue;
        }
        copy[i].points = memcpy(points, shapes[i].points, shapes[i].point_count * sizeof *points);
        points += shapes[i].point_count;
    }
    return copy;
}

ptm_status ptm_pcb_add_item(ptm_pcb_board *board, const ptm_pcb_item_def *def)
{
    ptm_pcb_item_def own;
    TRY(read_def(board, &own, sizeof own, def));
    TRY(check_room("items", board->item_count, PTM_PCB_MAX_ITEMS));
    if (own.kind > PTM_PCB_SURFACE_PAD && own.kind != PTM_PCB_PLANE)
        own.net = PTM_PCB_NO_NET;
    TRY(ptm_pcb_validate_item(board, &own));
    if (!RESERVE(board->items, board->capacity.items, board->item_count + 1) ||
        !(own.shapes = copy_shapes(own.shapes, own.shape_count)))
        return out_of_memory();
    board->items[board->item_count++] = own;
    return PTM_OK;
}

ptm_status ptm_pcb_add_rule(ptm_pcb_board *board, const ptm_pcb_rule_def *def)
{
    ptm_pcb_rule_def own;
    TRY(read_def(board, &own, sizeof own, def));
    TRY(check_room("rules", board->rule_count, PTM_PCB_MAX_RULES));
    TRY(ptm_pcb_validate_rule(board, &own));
    if (!RESERVE(board->rules, board->capacity.rules, board->rule_count + 1))
        return out_of_memory();
    own.layers = own.layers ? own.layers : UINT32_MAX;
    board->rules[board->rule_count++] = own;
    return PTM_OK;
}
