/*
 * Nothing checks a step of the grid against the fixed pieces until the very end, so these maps must
 * never leave an illegal step open. They may close a legal one.
 */
#include "kernels/pcb/grid/obstacles.h"

#include "kernels/pcb/board/clearance.h"

/* A step whose ends are both clear can still cut a corner. */
static void close_steps_near(obstacle_map *own, uint8_t *open, uint32_t layers, point corner,
                             int64_t radius)
{
    const square_lattice *const lattice = own->lattice;
    own->spans.count = 0;
    ptm_pcb_raster_segment(lattice, corner, corner, radius_for_steps(lattice, (double)radius) + 1,
                           &own->spans);
    FOR_EACH (run, own->spans.items, own->spans.count) {
        for (uint32_t cell = run->first; cell < run->first + run->length; cell++) {
            for (uint32_t left = layers; left; left &= left - 1) {
                uint8_t *const layer = open + (size_t)first_layer(left) * lattice->cells;
                for (uint32_t way = 0; layer[cell] && way < DIRECTIONS; way++) {
                    const uint32_t next = cell + step_offset(lattice, way);
                    if (step_is_open(layer, cell, way, next) &&
                        ptm_pcb_point_within(corner, point_of_cell(lattice, cell),
                                             point_of_cell(lattice, next), radius)) {
                        layer[cell] &= (uint8_t) ~(1U << way);
                        layer[next] &= (uint8_t) ~(1U << (way ^ 4));
                    }
                }
            }
        }
    }
}

/* Every choice of up to so many tags is tried. */
enum { MOST_TRIED_TAGS = 6 };

/* The largest clearance that rule areas can cause near the piece, or NO_CLEARANCE if they cause
 * none. */
static int32_t clearance_in_areas(const obstacle_map *own, const piece *pattern, const piece *other,
                                  int32_t usual)
{
    const layout *const board = own->board;
    if (!board->area_tags || other->inside)
        return NO_CLEARANCE;
    const int32_t its_own = ptm_pcb_largest_clearance_to(board, other),
                  bound = GREATER(board->reach, its_own);
    const int64_t reach = (int64_t)bound + pattern->width + 2 * (int64_t)own->lattice->pitch;
    const ptm_pcb_tags near =
        ptm_pcb_area_tags_near(board, other, (int32_t)LESSER(reach, PTM_PCB_MAX_WIDTH));
    if (__builtin_popcountll(near) > MOST_TRIED_TAGS)
        return bound;
    int32_t largest = usual;
    bool varies = false;
    for (ptm_pcb_tags some = near; some; some = (some - 1) & near) {
        piece probe = *pattern;
        probe.tags |= some;
        const int32_t clearance = ptm_pcb_clearance_for_any(board, &probe, other);
        varies |= clearance != usual;
        largest = GREATER(largest, clearance);
    }
    return varies ? largest : NO_CLEARANCE;
}

/* The pattern at a cell, with the tags that it has there or else with those that a step may reach.
 */
static piece probe_at(const obstacle_map *own, const piece *pattern, uint32_t cell, bool with_steps)
{
    const point at = point_of_cell(own->lattice, cell);
    piece probe = *pattern;
    if (with_steps && pattern->kind == PTM_PCB_TRACK)
        probe.width =
            (int32_t)LESSER(probe.width + 3 * (int64_t)own->lattice->pitch, INT32_MAX / 2);
    probe = placed(own->board, probe, at, at);
    probe.width = pattern->width;
    return probe;
}

/* Cell by cell, for a piece whose clearance depends on where the new copper is. */
static void block_in_areas(obstacle_map *own, const piece *pattern, const piece *other,
                           int32_t largest, uint8_t *cells)
{
    const double both = (double)radius_of(pattern) + radius_of(other);
    own->spans.count = 0;
    ptm_pcb_raster_segment(own->lattice, other->a, other->b,
                           radius_for_steps(own->lattice, both + largest) + 1, &own->spans);
    FOR_EACH (run, own->spans.items, own->spans.count) {
        for (uint32_t cell = run->first; cell < run->first + run->length; cell++) {
            for (uint32_t with_steps = 0; with_steps < 2 && cells[cell]; with_steps++) {
                const piece probe = probe_at(own, pattern, cell, with_steps);
                const double radius = both + ptm_pcb_clearance_for_any(own->board, &probe, other);
                if (ptm_pcb_point_within(probe.a, other->a, other->b,
                                         (int64_t)radius_for_steps(own->lattice, radius) + 1))
                    cells[cell] = 0;
            }
        }
    }
}

static bool is_allowed(const layout *board, piece probe)
{
    return ptm_pcb_rule_against(board, &probe) == PTM_PCB_NONE;
}

/* Whether a rule for one track or via could hold for the pattern in one place, and not in another.
 */
static bool depends_on_areas(const layout *board, const piece *pattern)
{
    const ptm_pcb_tags areas = board->area_tags;
    FOR_EACH (rule, board->board.rules, board->board.rule_count)
        if (rule->constraint >= PTM_PCB_RULE_TRACK_WIDTH && rule->layers & pattern->layers &&
            (rule->first.all | rule->first.none) & areas &&
            !(rule->first.all & ~areas & ~pattern->tags) && !(rule->first.none & pattern->tags) &&
            (rule->constraint == PTM_PCB_RULE_DISALLOW ||
             (rule->constraint == PTM_PCB_RULE_TRACK_WIDTH) == (pattern->kind == PTM_PCB_TRACK)))
            return true;
    return false;
}

static void judge_cells_in(const obstacle_map *own, const piece *pattern, const piece *area,
                           uint8_t *allowed)
{
    const square_lattice *const lattice = own->lattice;
    const double margin = radius_of(pattern) + 3.0 * lattice->pitch;
    const uint32_t first = nearest_cell(lattice, area->a.x - margin, area->a.y - margin),
                   last = nearest_cell(lattice, area->b.x + margin, area->b.y + margin);
    const uint32_t columns = last % lattice->columns - first % lattice->columns + 1;
    for (uint32_t row = first; row <= last; row += lattice->columns)
        for (uint32_t cell = row; cell < row + columns; cell++)
            allowed[cell] = is_allowed(own->board, probe_at(own, pattern, cell, false)) &&
                            is_allowed(own->board, probe_at(own, pattern, cell, true));
}

/* Closes the cells where a rule forbids the pattern, or its size. */
static void block_by_rules(obstacle_map *own, const piece *pattern, uint8_t *cells)
{
    const layout *const board = own->board;
    const bool usual = is_allowed(board, *pattern);
    if (!depends_on_areas(board, pattern)) {
        if (!usual)
            memset(cells, 0, own->lattice->cells);
        return;
    }
    uint8_t *const allowed = malloc(own->lattice->cells);
    if (!allowed) {
        own->spans.failed = true;
        return;
    }
    memset(allowed, usual, own->lattice->cells);
    FOR_EACH (area, board->rule_areas.pieces.items, board->rule_areas.pieces.count)
        if (area->layers & pattern->layers)
            judge_cells_in(own, pattern, area, allowed);
    for (uint32_t cell = 0; cell < own->lattice->cells; cell++)
        cells[cell] = allowed[cell] ? cells[cell] : 0;
    free(allowed);
}

/* From the piece's edge to a track's centre line. No step may jump over a thin piece. */
static int32_t gap_to_centre_line(const obstacle_map *own, const piece *pattern, const piece *other,
                                  int32_t clearance)
{
    return GREATER(clearance + radius_of(pattern), own->lattice->pitch / 4 * 3 - radius_of(other));
}

static void block_by_piece(obstacle_map *own, const piece *other, int32_t gap, uint32_t layers,
                           uint8_t *open, bool corners)
{
    if (!corners) {
        ptm_pcb_raster_piece(own->lattice, other, gap, &own->spans);
        for (uint32_t left = layers; left; left &= left - 1)
            paint_spans(open + (size_t)first_layer(left) * own->lattice->cells, &own->spans, 0);
        return;
    }
    const int64_t radius = (int64_t)gap + radius_of(other);
    close_steps_near(own, open, layers, other->b, radius);
    if (!same_point(other->a, other->b) &&
        (other == own->board->fixed.pieces.items || other[-1].owner != other->owner ||
         other[-1].kind != other->kind || !same_point(other[-1].b, other->a)))
        close_steps_near(own, open, layers, other->a, radius);
}

/* Layers that need the same gap are drawn together. */
static void block_on_layers(obstacle_map *own, const piece *patterns, uint32_t layers,
                            const piece *other, uint8_t *open, bool corners)
{
    uint32_t alike = 0;
    int32_t their_gap = 0;
    for (uint32_t left = other->layers & layers; left; left &= left - 1) {
        const uint32_t layer = first_layer(left);
        int32_t clearance = ptm_pcb_clearance_for_any(own->board, &patterns[layer], other);
        if (clearance == NO_CLEARANCE)
            continue;
        const int32_t largest = clearance_in_areas(own, &patterns[layer], other, clearance);
        if (largest != NO_CLEARANCE && !corners)
            block_in_areas(own, &patterns[layer], other, largest,
                           open + (size_t)layer * own->lattice->cells);
        clearance = largest == NO_CLEARANCE ? clearance : 0;
        const int32_t gap = gap_to_centre_line(own, &patterns[layer], other, clearance);
        if (alike && gap != their_gap)
            block_by_piece(own, other, their_gap, alike, open, corners);
        alike = (gap == their_gap ? alike : 0) | UINT32_C(1) << layer;
        their_gap = gap;
    }
    if (alike)
        block_by_piece(own, other, their_gap, alike, open, corners);
}

void ptm_pcb_block_tracks(obstacle_map *own, const piece *patterns, uint32_t layers, uint8_t *open)
{
    const piece_list *const fixed = &own->board->fixed.pieces;
    for (uint32_t left = layers; own->board->board.rule_count && left; left &= left - 1)
        block_by_rules(own, &patterns[first_layer(left)],
                       open + (size_t)first_layer(left) * own->lattice->cells);
    for (uint32_t corners = 0; corners < 2; corners++)
        FOR_EACH (other, fixed->items, fixed->count)
            if (!corners || !other->inside)
                block_on_layers(own, patterns, layers, other, open, corners);
}

void ptm_pcb_block_vias(obstacle_map *own, const piece *pattern, uint8_t *open)
{
    const piece_list *const fixed = &own->board->fixed.pieces;
    if (own->board->board.rule_count)
        block_by_rules(own, pattern, open);
    FOR_EACH (other, fixed->items, fixed->count) {
        const int32_t clearance = other->layers & pattern->layers
                                      ? ptm_pcb_clearance_for_any(own->board, pattern, other)
                                      : NO_CLEARANCE;
        if (clearance == NO_CLEARANCE)
            continue;
        const int32_t largest = clearance_in_areas(own, pattern, other, clearance);
        if (largest != NO_CLEARANCE) {
            block_in_areas(own, pattern, other, largest, open);
            continue;
        }
        ptm_pcb_raster_piece(own->lattice, other, clearance + radius_of(pattern) + 1, &own->spans);
        paint_spans(open, &own->spans, 0);
    }
}
