#include "kernels/pcb/board/validate.h"

#include "support/failure.h"

#include <math.h>

enum { MOST_RESOLUTION = 10000 };

static bool is_width(int32_t value)
{
    return value >= 0 && value <= PTM_PCB_MAX_WIDTH;
}

static bool is_in_range(ptm_pcb_point at)
{
    return at.x >= -PTM_PCB_MAX_COORDINATE && at.x <= PTM_PCB_MAX_COORDINATE &&
           at.y >= -PTM_PCB_MAX_COORDINATE && at.y <= PTM_PCB_MAX_COORDINATE;
}

static ptm_status check_count(const char *what, const void *array, size_t count, size_t least,
                              size_t most)
{
    if (count < least || count > most)
        return ptm_fail(PTM_INVALID, "the board has %zu %s, expected %zu to %zu", count, what,
                        least, most);
    return count == 0 || array ? PTM_OK : ptm_fail(PTM_INVALID, "the board's %s are NULL", what);
}

static ptm_status check_class(const ptm_pcb_class *rules, size_t number)
{
    bool valid =
        rules->track_width > 0 && is_width(rules->track_width) && is_width(rules->via_diameter);
    for (size_t i = 0; i < PTM_PCB_CLEARANCES; i++)
        valid = valid && is_width(rules->track_clearance[i]) && is_width(rules->via_clearance[i]);
    return valid ? PTM_OK
                 : ptm_fail(PTM_INVALID,
                            "class %zu needs a track width above 0, and sizes of 0 to %d nm",
                            number, PTM_PCB_MAX_WIDTH);
}

static ptm_status check_shape(const ptm_pcb *board, const ptm_pcb_shape *shape, size_t number)
{
    const ptm_pcb_kind kind = board->items[number].kind;
    if (!shape->points || shape->point_count < (kind == PTM_PCB_OUTLINE ? 3U : 1U))
        return ptm_fail(PTM_INVALID, "item %zu has a shape with too few points", number);
    if (shape->layer >= board->layer_count && kind != PTM_PCB_OUTLINE)
        return ptm_fail(PTM_INVALID, "item %zu is on layer %u, but the board has %zu layers",
                        number, shape->layer, board->layer_count);
    if (!is_width(shape->width))
        return ptm_fail(PTM_INVALID, "item %zu has a width of %d nm, expected 0 to %d", number,
                        shape->width, PTM_PCB_MAX_WIDTH);
    for (uint32_t i = 0; i < shape->point_count; i++)
        if (!is_in_range(shape->points[i]))
            return ptm_fail(PTM_INVALID, "item %zu has a point more than a metre from the origin",
                            number);
    return PTM_OK;
}

static ptm_status check_item(const ptm_pcb *board, size_t number)
{
    const ptm_pcb_item *const item = &board->items[number];
    const bool has_net = item->kind <= PTM_PCB_SURFACE_PAD || item->kind == PTM_PCB_PLANE;
    if ((uint32_t)item->kind > PTM_PCB_PLANE)
        return ptm_fail(PTM_INVALID, "item %zu is of an unknown kind", number);
    if (has_net && (item->net < PTM_PCB_NO_NET || item->net >= (int64_t)board->net_count))
        return ptm_fail(PTM_INVALID, "item %zu is of net %d, but the board has %zu nets", number,
                        item->net, board->net_count);
    if (!item->shapes || item->shape_count == 0)
        return ptm_fail(PTM_INVALID, "item %zu has no shape", number);
    if (!is_in_range(item->centre) || !isfinite(item->angle))
        return ptm_fail(PTM_INVALID, "item %zu has a centre or an angle that is out of range",
                        number);
    for (size_t i = 0; i < item->shape_count; i++)
        TRY(check_shape(board, &item->shapes[i], number));
    return PTM_OK;
}

static ptm_status check_options(const ptm_pcb_options *options)
{
    if ((uint32_t)options->mode > PTM_MODE_SEQUENTIAL)
        return ptm_fail(PTM_INVALID, "unknown mode %d", (int)options->mode);
    if (options->threads > PTM_MAX_WORKERS)
        return ptm_fail(PTM_INVALID, "at most %d threads are allowed", PTM_MAX_WORKERS);
    if (!is_width(options->least_width) || !is_width(options->pour_width) ||
        !is_width(options->pour_clearance))
        return ptm_fail(PTM_INVALID, "a width or a clearance of the options is not 0 to %d nm",
                        PTM_PCB_MAX_WIDTH);
    return options->seconds >= 0
               ? PTM_OK
               : ptm_fail(PTM_INVALID, "the time limit must be 0 or more seconds");
}

ptm_status ptm_pcb_validate(const ptm_pcb *board, const ptm_pcb_options *options)
{
    TRY(check_options(options));
    TRY(check_count("layers", board->layers, board->layer_count, 1, PTM_PCB_MAX_LAYERS));
    TRY(check_count("classes", board->classes, board->class_count, 1, PTM_PCB_MAX_CLASSES));
    TRY(check_count("nets", board, board->net_count, 0, PTM_PCB_MAX_NETS));
    TRY(check_count("items", board->items, board->item_count, 1, PTM_PCB_MAX_ITEMS));
    if (board->resolution < 0 || board->resolution > MOST_RESOLUTION)
        return ptm_fail(PTM_INVALID, "the resolution is %d nm, expected at most %d",
                        board->resolution, MOST_RESOLUTION);
    for (size_t i = 0; i < board->layer_count; i++)
        if ((uint32_t)board->layers[i].use > PTM_PCB_UNUSED ||
            (uint32_t)board->layers[i].preferred > PTM_PCB_VERTICAL)
            return ptm_fail(PTM_INVALID, "layer %zu has an unknown use or direction", i);
    for (size_t i = 0; i < board->class_count; i++)
        TRY(check_class(&board->classes[i], i));
    for (size_t i = 0; board->net_classes && i < board->net_count; i++)
        if (board->net_classes[i] >= board->class_count)
            return ptm_fail(PTM_INVALID, "net %zu is of class %u, but the board has %zu classes", i,
                            board->net_classes[i], board->class_count);
    bool has_outline = false;
    for (size_t i = 0; i < board->item_count; i++) {
        TRY(check_item(board, i));
        has_outline |= board->items[i].kind == PTM_PCB_OUTLINE;
    }
    return has_outline ? PTM_OK : ptm_fail(PTM_INVALID, "the board has no outline");
}
