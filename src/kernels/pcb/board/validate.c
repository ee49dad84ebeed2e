#include "kernels/pcb/board/validate.h"

#include "support/basics.h"
#include "support/failure.h"

#include <math.h>
#include <stdbool.h>

enum { MOST_RESOLUTION = 10000 };

static bool are_widths(const int32_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (values[i] < 0 || values[i] > PTM_PCB_MAX_WIDTH)
            return false;
    return true;
}

#define ARE_WIDTHS(...) \
    are_widths((const int32_t[]){__VA_ARGS__}, COUNT_OF(((const int32_t[]){__VA_ARGS__})))

static bool is_in_range(ptm_pcb_point at)
{
    return at.x >= -PTM_PCB_MAX_COORDINATE && at.x <= PTM_PCB_MAX_COORDINATE &&
           at.y >= -PTM_PCB_MAX_COORDINATE && at.y <= PTM_PCB_MAX_COORDINATE;
}

static ptm_status refuse_size(const char *what, size_t number)
{
    return ptm_fail(PTM_INVALID, "%s %zu has a size or a clearance that is not 0 to %d nm", what,
                    number, PTM_PCB_MAX_WIDTH);
}

ptm_status ptm_pcb_validate_board(const ptm_pcb_board_def *def)
{
    if (def->resolution < 0 || def->resolution > MOST_RESOLUTION)
        return ptm_fail(PTM_INVALID, "the resolution is %d nm, expected at most %d",
                        def->resolution, MOST_RESOLUTION);
    return ARE_WIDTHS(def->edge_clearance, def->hole_clearance, def->hole_to_hole,
                      def->mask_clearance, def->mask_web)
               ? PTM_OK
               : ptm_fail(PTM_INVALID, "a clearance of the board is not 0 to %d nm",
                          PTM_PCB_MAX_WIDTH);
}

ptm_status ptm_pcb_validate_layer(const ptm_pcb_board *board, const ptm_pcb_layer_def *def)
{
    if ((uint32_t)def->use > PTM_PCB_UNUSED || (uint32_t)def->preferred > PTM_PCB_VERTICAL)
        return ptm_fail(PTM_INVALID, "layer %zu has an unknown use or direction",
                        board->layer_count);
    return ARE_WIDTHS(def->depth) ? PTM_OK : refuse_size("layer", board->layer_count);
}

ptm_status ptm_pcb_validate_spare_via(const ptm_pcb_board *board, const ptm_pcb_spare_via_def *def)
{
    const uint64_t layers = def->layers, lowest = layers & -layers;
    if (!ARE_WIDTHS(def->diameter, def->drill))
        return refuse_size("spare via", board->spare_via_count);
    if (def->diameter == 0 || def->drill > def->diameter)
        return ptm_fail(PTM_INVALID,
                        "spare via %zu needs a diameter above 0, and a drill within it",
                        board->spare_via_count);
    if (layers && (layers == lowest || (layers + lowest) & layers || layers >> board->layer_count))
        return ptm_fail(PTM_INVALID,
                        "spare via %zu needs two or more of the board's layers in a row",
                        board->spare_via_count);
    return PTM_OK;
}

ptm_status ptm_pcb_validate_class(const ptm_pcb_board *board, const ptm_pcb_class_def *def)
{
    if (!ARE_WIDTHS(def->track_width, def->least_width, def->via_diameter, def->via_drill,
                    def->edge_clearance, def->hole_clearance, def->pair_gap, def->via_mask_margin,
                    def->spare_width) ||
        !are_widths(def->track_clearance, PTM_PCB_CLEARANCES) ||
        !are_widths(def->via_clearance, PTM_PCB_CLEARANCES))
        return refuse_size("class", board->class_count);
    if (def->track_width == 0 || def->via_drill > def->via_diameter)
        return ptm_fail(PTM_INVALID,
                        "class %zu needs a track width above 0, and a drill within its via",
                        board->class_count);
    if (board->spare_via_count < PTM_PCB_MAX_SPARE_VIAS &&
        def->spare_vias >> board->spare_via_count)
        return ptm_fail(PTM_INVALID, "class %zu allows a spare via that the board does not have",
                        board->class_count);
    return PTM_OK;
}

ptm_status ptm_pcb_validate_net(const ptm_pcb_board *board, const ptm_pcb_net_def *def)
{
    if (def->net_class >= board->class_count)
        return ptm_fail(PTM_INVALID, "net %zu is of class %u, but the board has %zu classes",
                        board->net_count, def->net_class, board->class_count);
    if (def->least_length < 0 || def->most_length < 0 ||
        (def->most_length && def->most_length < def->least_length))
        return ptm_fail(PTM_INVALID,
                        "net %zu has a negative length, or its least is above its most",
                        board->net_count);
    return ARE_WIDTHS(def->most_skew, def->coupled_gap, def->power_width)
               ? PTM_OK
               : refuse_size("net", board->net_count);
}

static ptm_status check_shape(const ptm_pcb_board *board, ptm_pcb_kind kind,
                              const ptm_pcb_shape *shape)
{
    const size_t number = board->item_count;
    if (!shape->points || shape->point_count < (kind == PTM_PCB_OUTLINE ? 3U : 1U))
        return ptm_fail(PTM_INVALID, "item %zu has a shape with too few points", number);
    if (shape->layer >= board->layer_count && kind != PTM_PCB_OUTLINE)
        return ptm_fail(PTM_INVALID, "item %zu is on layer %u, but the board has %zu layers",
                        number, shape->layer, board->layer_count);
    if (!ARE_WIDTHS(shape->width))
        return ptm_fail(PTM_INVALID, "item %zu has a width of %d nm, expected 0 to %d", number,
                        shape->width, PTM_PCB_MAX_WIDTH);
    for (uint32_t i = 0; i < shape->point_count; i++)
        if (!is_in_range(shape->points[i]))
            return ptm_fail(PTM_INVALID, "item %zu has a point more than a metre from the origin",
                            number);
    return PTM_OK;
}

ptm_status ptm_pcb_validate_item(const ptm_pcb_board *board, const ptm_pcb_item_def *def)
{
    const size_t number = board->item_count;
    if ((uint32_t)def->kind > PTM_PCB_QUIET_AREA ||
        (uint32_t)def->connection > PTM_PCB_THROUGH_SPOKES)
        return ptm_fail(PTM_INVALID, "item %zu is of an unknown kind or connection", number);
    if (def->net < PTM_PCB_NO_NET || def->net >= (int64_t)board->net_count)
        return ptm_fail(PTM_INVALID, "item %zu is of net %d, but the board has %zu nets", number,
                        def->net, board->net_count);
    if (def->shape_count ? !def->shapes : def->kind != PTM_PCB_HOLE || def->drill == 0)
        return ptm_fail(PTM_INVALID, "item %zu has no shape", number);
    if (!is_in_range(def->centre) || !is_in_range(def->hole_from) || !is_in_range(def->hole_to) ||
        !isfinite(def->angle) || !isfinite(def->spoke_angle))
        return ptm_fail(PTM_INVALID,
                        "item %zu has a centre, a hole or an angle that is out of range", number);
    if (!ARE_WIDTHS(def->clearance, def->drill, def->mask_margin, def->thermal_gap,
                    def->spoke_width, def->zone_width))
        return refuse_size("item", number);
    for (size_t i = 0; i < def->shape_count; i++)
        TRY(check_shape(board, def->kind, &def->shapes[i]));
    return PTM_OK;
}

ptm_status ptm_pcb_validate_rule(const ptm_pcb_board *board, const ptm_pcb_rule_def *def)
{
    if ((uint32_t)def->constraint > PTM_PCB_RULE_DISALLOW ||
        (def->constraint == PTM_PCB_RULE_CONNECTION && def->least > PTM_PCB_THROUGH_SPOKES))
        return ptm_fail(PTM_INVALID, "rule %zu has an unknown constraint or connection",
                        board->rule_count);
    return ARE_WIDTHS(def->least, def->preferred, def->most)
               ? PTM_OK
               : refuse_size("rule", board->rule_count);
}

static ptm_status check_options(const ptm_pcb_options *options)
{
    if ((uint32_t)options->mode > PTM_MODE_SEQUENTIAL)
        return ptm_fail(PTM_INVALID, "unknown mode %d", (int)options->mode);
    if (options->threads > PTM_MAX_WORKERS)
        return ptm_fail(PTM_INVALID, "at most %d threads are allowed", PTM_MAX_WORKERS);
    if (!ARE_WIDTHS(options->least_width, options->pour_width, options->pour_clearance))
        return ptm_fail(PTM_INVALID, "a width or a clearance of the options is not 0 to %d nm",
                        PTM_PCB_MAX_WIDTH);
    return options->seconds >= 0
               ? PTM_OK
               : ptm_fail(PTM_INVALID, "the time limit must be 0 or more seconds");
}

ptm_status ptm_pcb_validate_task(const ptm_pcb_board *board, const ptm_pcb_options *options)
{
    TRY(check_options(options));
    if (board->layer_count == 0 || board->class_count == 0)
        return ptm_fail(PTM_INVALID, "the board has no %s", board->layer_count ? "class" : "layer");
    for (size_t i = 0; i < board->item_count; i++)
        if (board->items[i].kind == PTM_PCB_OUTLINE)
            return PTM_OK;
    return ptm_fail(PTM_INVALID, "the board has no outline");
}
