#include "kernels/pcb/grid/grid.h"

#include "support/pages.h"

enum {
    /* A finer grid finds more ways, and a board gets the finest that has at most so many nodes. */
    FINEST = 4,
    COARSEST = 2,
    COMFORTABLE_NODES = 1200000,
    MOST_NODES = 12000000,
    MOST_PROFILE_NODES = 100000000, /* Of all profiles together. */
    MOST_LINES = 30000,
    LEAST_PITCH = 10000,
};

static bool same_sizes(const ptm_pcb_class *a, const ptm_pcb_class *b)
{
    return a->track_width == b->track_width && a->via_diameter == b->via_diameter &&
           memcmp(a->track_clearance, b->track_clearance, sizeof a->track_clearance) == 0 &&
           memcmp(a->via_clearance, b->via_clearance, sizeof a->via_clearance) == 0;
}

static bool find_profiles(routing_grid *grid)
{
    const layout *const board = grid->board;
    for (int32_t net = 0; net < (int32_t)board->board.net_count; net++) {
        if (board->nets[net].terminal_count < 2)
            continue;
        const ptm_pcb_class *const rules = class_of(board, net);
        uint32_t found = 0;
        while (found < grid->profiles.count &&
               !same_sizes(grid->profiles.items[found].rules, rules))
            found++;
        if (found == grid->profiles.count &&
            !APPEND(grid->profiles, (profile){.rules = rules, .net = net}))
            return false;
        grid->profile_of_net[net] = found;
        grid->profiles.items[found].layers |= board->nets[net].layers;
    }
    return true;
}

/* From one track to the next, in the profile that has the most nets. Narrow ones count for more. */
static double usual_spacing(const routing_grid *grid)
{
    const layout *const board = grid->board;
    double best = 0, chosen = PTM_PCB_MAX_WIDTH;
    for (uint32_t i = 0; i < grid->profiles.count; i++) {
        const ptm_pcb_class *const rules = grid->profiles.items[i].rules;
        const double spacing =
            full_width(board, rules) + 1.0 + rules->track_clearance[PTM_PCB_TRACK];
        double nets = 0;
        for (size_t net = 0; net < board->board.net_count; net++)
            nets += board->nets[net].terminal_count >= 2 && grid->profile_of_net[net] == i;
        if (nets / (spacing * spacing) > best) {
            best = nets / (spacing * spacing);
            chosen = spacing;
        }
    }
    return chosen;
}

static void lay_lattice(routing_grid *grid)
{
    const layout *const board = grid->board;
    const double width = (double)board->area.right - board->area.left,
                 height = (double)board->area.top - board->area.bottom;
    const double spacing = usual_spacing(grid),
                 volume = width * height * (double)(board->board.layer_count + 1);
    const double most =
        LESSER((double)MOST_NODES, MOST_PROFILE_NODES / ((double)grid->profiles.count + 1));
    uint32_t steps = FINEST;
    while (steps > COARSEST && volume * steps * steps > spacing * spacing * COMFORTABLE_NODES)
        steps--;
    const double least = GREATER(sqrt(volume / most),
                                 GREATER(GREATER(width, height) / MOST_LINES, (double)LEAST_PITCH));
    square_lattice *const lattice = &grid->lattice;
    lattice->pitch = round_up_to_resolution(board, (int32_t)ceil(GREATER(spacing / steps, least)));
    lattice->origin =
        (point){round_to_resolution(board, board->area.left - 1.5 * lattice->pitch),
                round_to_resolution(board, board->area.bottom - 1.5 * lattice->pitch)};
    lattice->columns = (uint32_t)(width / lattice->pitch) + 5;
    lattice->rows = (uint32_t)(height / lattice->pitch) + 5;
    lattice->cells = lattice->columns * lattice->rows;
    grid->first_via = lattice->cells * (uint32_t)board->board.layer_count;
    grid->nodes = grid->first_via + lattice->cells;
    grid->fineness = (uint32_t)GREATER(lround(spacing / lattice->pitch), 1);
}

/* A step whose ends are both clear can still cut a corner. */
static void close_steps_near(const square_lattice *lattice, uint8_t *open, uint32_t layers,
                             point corner, int64_t radius, span_list *spans)
{
    spans->count = 0;
    ptm_pcb_raster_segment(lattice, corner, corner, radius_for_steps(lattice, (double)radius) + 1,
                           spans);
    FOR_EACH (run, spans->items, spans->count) {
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

static void block_tracks(const routing_grid *grid, const profile *sizes, uint8_t *open,
                         int32_t width, span_list *spans)
{
    const layout *const board = grid->board;
    const square_lattice *const lattice = &grid->lattice;
    const piece_list *const fixed = &board->fixed.pieces;
    for (uint32_t corners = 0; corners < 2; corners++) {
        FOR_EACH (one, fixed->items, fixed->count) {
            const int32_t clearance = clearance_to(board, sizes->rules, PTM_PCB_TRACK, one);
            const uint32_t layers = one->layers & sizes->layers;
            /* No step may jump over a thin piece. */
            const int32_t gap =
                GREATER(clearance + (width + 1) / 2, lattice->pitch / 4 * 3 - radius_of(one));
            if (clearance == NO_CLEARANCE || !layers)
                continue;
            if (!corners) {
                ptm_pcb_raster_piece(lattice, one, gap, spans);
                for (uint32_t left = layers; left; left &= left - 1)
                    paint_spans(open + (size_t)first_layer(left) * lattice->cells, spans, 0);
            } else if (!one->inside) {
                close_steps_near(lattice, open, layers, one->b, gap + radius_of(one), spans);
                if (!same_point(one->a, one->b) &&
                    (one == fixed->items || one[-1].owner != one->owner ||
                     !same_point(one[-1].b, one->a)))
                    close_steps_near(lattice, open, layers, one->a, gap + radius_of(one), spans);
            }
        }
    }
}

static void block_vias(const routing_grid *grid, const profile *sizes, span_list *spans)
{
    const piece_list *const fixed = &grid->board->fixed.pieces;
    const int32_t radius = (sizes->rules->via_diameter + 1) / 2;
    FOR_EACH (one, fixed->items, fixed->count) {
        const int32_t clearance = clearance_to(grid->board, sizes->rules, PTM_PCB_VIA, one);
        if (clearance == NO_CLEARANCE)
            continue;
        ptm_pcb_raster_piece(&grid->lattice, one, clearance + radius + 1, spans);
        paint_spans(sizes->open + grid->first_via, spans, 0);
    }
}

static uint8_t *open_board(const routing_grid *grid, uint32_t layers, const span_list *inside)
{
    uint8_t *const open = pages_alloc(grid->nodes, 1);
    for (uint32_t left = layers; open && left; left &= left - 1)
        paint_spans(open + (size_t)first_layer(left) * grid->lattice.cells, inside, UINT8_MAX);
    return open;
}

static bool map_obstacles(const routing_grid *grid, profile *sizes, const span_list *inside,
                          span_list *spans)
{
    const int32_t full = full_width(grid->board, sizes->rules),
                  narrow = narrow_width(grid->board, sizes->rules);
    if (!(sizes->open = open_board(grid, sizes->layers, inside)))
        return false;
    block_tracks(grid, sizes, sizes->open, full, spans);
    if (sizes->rules->via_diameter != 0) {
        paint_spans(sizes->open + grid->first_via, inside, UINT8_MAX);
        block_vias(grid, sizes, spans);
    }
    if (narrow == full)
        return true;
    if (!(sizes->open_if_narrow = open_board(grid, sizes->layers, inside)))
        return false;
    block_tracks(grid, sizes, sizes->open_if_narrow, narrow, spans);
    return true;
}

bool ptm_pcb_grid_init(routing_grid *grid, const layout *board)
{
    *grid = (routing_grid){.board = board,
                           .profile_of_net = calloc(board->board.net_count + 1, sizeof(uint32_t))};
    if (!grid->profile_of_net || !find_profiles(grid))
        return false;
    lay_lattice(grid);
    span_list inside = {0}, spans = {0};
    ptm_pcb_raster_inside(&grid->lattice, board->outlines.items, board->outlines.count, &inside);
    bool done = !inside.failed;
    for (size_t i = 0; done && i < grid->profiles.count; i++)
        done = map_obstacles(grid, &grid->profiles.items[i], &inside, &spans) && !spans.failed;
    free(inside.items);
    free(spans.items);
    return done;
}

void ptm_pcb_grid_release(routing_grid *grid)
{
    for (size_t i = 0; i < grid->profiles.count; i++) {
        pages_free(grid->profiles.items[i].open);
        pages_free(grid->profiles.items[i].open_if_narrow);
        free(grid->profiles.items[i].has_channel);
    }
    free(grid->profiles.items);
    free(grid->profile_of_net);
    free(grid->links.items);
    free(grid->first_link);
}
