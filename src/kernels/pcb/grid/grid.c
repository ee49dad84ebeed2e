/* Chooses the grid's pitch, and groups the nets that can share its maps. */
#include "kernels/pcb/grid/grid.h"

#include "kernels/pcb/grid/areas.h"
#include "kernels/pcb/grid/links.h"
#include "kernels/pcb/grid/obstacles.h"
#include "support/pages.h"
#include "support/sort.h"

enum {
    /* A finer grid finds more ways, and a board gets the finest that has at most so many nodes. */
    FINEST = 4,
    COARSEST = 2,
    COMFORTABLE_NODES = 1200000,
    /* A large board gets a coarser grid still, unless it has the connections to deserve more nodes.
     */
    AMPLE_NODES = 12000000,
    NODES_PER_CONNECTION = 10000,
    MOST_NODES = 40000000,
    PROFILES_IN_FULL = 8, /* With more, each gets fewer nodes. */
    MOST_LINES = 30000,
    LEAST_PITCH = 10000,
};

static bool can_share_maps(const layout *board, int32_t one, int32_t other)
{
    const ptm_pcb_class_def *const a = class_of(board, one), *const b = class_of(board, other);
    return board->nets[one].sizes == board->nets[other].sizes &&
           memcmp(a->track_clearance, b->track_clearance, sizeof a->track_clearance) == 0 &&
           memcmp(a->via_clearance, b->via_clearance, sizeof a->via_clearance) == 0 &&
           a->edge_clearance == b->edge_clearance && a->hole_clearance == b->hole_clearance &&
           a->via_mask_layers == b->via_mask_layers && a->via_mask_margin == b->via_mask_margin &&
           a->track_tags == b->track_tags && a->via_tags == b->via_tags;
}

static bool find_profiles(routing_grid *grid)
{
    const layout *const board = grid->board;
    for (int32_t net = 0; net < (int32_t)board->board.net_count; net++) {
        if (!board->nets[net].is_routed)
            continue;
        uint32_t found = 0;
        while (found < grid->profiles.count &&
               !can_share_maps(board, grid->profiles.items[found].net, net))
            found++;
        if (found == grid->profiles.count && !APPEND(grid->profiles, (profile){.net = net}))
            return false;
        grid->profile_of_net[net] = found;
        for (uint32_t kind = 1; kind < (board->is_squeezed ? MOST_VIA_KINDS : THROUGH_VIA_KINDS);
             kind++)
            if (sizes_of(board, net)->spares[kind])
                grid->via_kinds = GREATER(grid->via_kinds, kind + 1);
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
        const double spacing = spacing_of(board, grid->profiles.items[i].net, false);
        double nets = 0;
        for (size_t net = 0; net < board->board.net_count; net++)
            nets += board->nets[net].is_routed && grid->profile_of_net[net] == i;
        if (nets / (spacing * spacing) > best) {
            best = nets / (spacing * spacing);
            chosen = spacing;
        }
    }
    return chosen;
}

/* The offset, within a pitch, that most of the routed pads have along one axis. */
static bool commonest_offset(const layout *board, int32_t pitch, bool along_y, int32_t *offset)
{
    uint64_t *const offsets = malloc((board->copper.count + 1) * sizeof *offsets);
    size_t count = 0, most = 0;
    if (!offsets)
        return false;
    FOR_EACH (number, board->copper.items, board->copper.count) {
        const ptm_pcb_item_def *const item = item_at(board, *number);
        const int64_t at = round_to_resolution(board, along_y ? item->centre.y : item->centre.x);
        if (item->kind != PTM_PCB_TRACK && board->nets[item->net].is_routed)
            offsets[count++] = (uint64_t)((at % pitch + pitch) % pitch);
    }
    sort_words(offsets, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && offsets[end] == offsets[first])
            end++;
        *offset = end - first > most ? (int32_t)offsets[first] : *offset;
        most = GREATER(most, end - first);
    }
    free(offsets);
    return true;
}

/* At least one and a half pitches before the edge. */
static int32_t first_line(int32_t edge, int32_t through, int32_t pitch)
{
    return (int32_t)(through - (int64_t)ceil(((double)through - edge) / pitch + 1.5) * pitch);
}

static bool lay_lattice(routing_grid *grid, const lattice_choice *choice)
{
    const layout *const board = grid->board;
    const double width = (double)board->area.right - board->area.left,
                 height = (double)board->area.top - board->area.bottom;
    const double spacing = usual_spacing(grid),
                 volume = width * height * (double)(board->board.layer_count + 1);
    const double deserved =
                     fmin(fmax((double)board->connections * NODES_PER_CONNECTION, AMPLE_NODES),
                          MOST_NODES),
                 most = fmin(deserved,
                             PROFILES_IN_FULL * deserved / ((double)grid->profiles.count + 1));
    uint32_t steps = FINEST;
    while (steps > COARSEST && volume * steps * steps > spacing * spacing * COMFORTABLE_NODES)
        steps--;
    const double least = GREATER(sqrt(volume / most),
                                 GREATER(GREATER(width, height) / MOST_LINES, (double)LEAST_PITCH));
    const int32_t pitch = round_up_to_resolution(
        board, (int32_t)ceil(GREATER(choice ? choice->pitch : spacing / steps, least)));
    point anchor = choice ? choice->anchor : (point){0, 0};
    if (!choice && !(commonest_offset(board, pitch, false, &anchor.x) &&
                     commonest_offset(board, pitch, true, &anchor.y)))
        return false;
    const uint32_t columns = (uint32_t)(width / pitch) + 6, rows = (uint32_t)(height / pitch) + 6;
    grid->lattice = (square_lattice){
        {first_line(board->area.left, round_to_resolution(board, anchor.x), pitch),
         first_line(board->area.bottom, round_to_resolution(board, anchor.y), pitch)},
        pitch,
        columns,
        rows,
        columns * rows};
    grid->first_via = grid->lattice.cells * (uint32_t)board->board.layer_count;
    grid->nodes = grid->first_via + grid->via_kinds * grid->lattice.cells;
    grid->counts = grid->nodes + (board->is_squeezed ? grid->first_via : 0);
    grid->fineness = (uint32_t)GREATER(lround(spacing / pitch), 1);
    return true;
}

/* The cells on the board, and within the area of a window. */
static void find_inside(const routing_grid *grid, span_list *inside)
{
    const layout *const board = grid->board;
    const square_lattice *const lattice = &grid->lattice;
    const uint32_t low = nearest_cell(lattice, board->area.left, board->area.bottom),
                   high = nearest_cell(lattice, board->area.right, board->area.top);
    size_t kept = 0;
    ptm_pcb_raster_inside(lattice, board->outlines.items, board->outlines.count, inside);
    FOR_EACH (run, inside->items, inside->count) {
        const uint32_t row = run->first - run->first % lattice->columns,
                       first = GREATER(run->first, row + low % lattice->columns),
                       end = LESSER(run->first + run->length, row + high % lattice->columns + 1);
        if (first < end && first >= low && first <= high)
            inside->items[kept++] = (span){first, end - first};
    }
    inside->count = kept;
}

/* NULL if there is no memory. */
static uint8_t *map_tracks(const routing_grid *grid, const profile *sizes, bool narrow,
                           const span_list *inside, obstacle_map *maps)
{
    const layout *const board = grid->board;
    piece patterns[PTM_PCB_MAX_LAYERS];
    uint8_t *const open = pages_alloc(grid->nodes, 1);
    if (!open)
        return NULL;
    for (uint32_t left = sizes->layers; left; left &= left - 1) {
        const uint32_t layer = first_layer(left);
        patterns[layer] = track_pattern(board, sizes->net, layer,
                                        narrow ? narrow_width(board, sizes->net, layer)
                                               : full_width(board, sizes->net, layer));
        paint_spans(open + (size_t)layer * grid->lattice.cells, inside, UINT8_MAX);
    }
    ptm_pcb_block_tracks(maps, patterns, sizes->layers, open);
    return open;
}

static bool can_neck_down(const layout *board, const profile *sizes)
{
    for (uint32_t left = sizes->layers; left; left &= left - 1)
        if (narrow_width(board, sizes->net, first_layer(left)) !=
            full_width(board, sizes->net, first_layer(left)))
            return true;
    return false;
}

static bool map_obstacles(const routing_grid *grid, profile *sizes, const span_list *inside,
                          obstacle_map *maps)
{
    if (!(sizes->open = map_tracks(grid, sizes, false, inside, maps)))
        return false;
    for (uint32_t kind = 0; kind < grid->via_kinds; kind++) {
        const piece via = via_of_kind(grid->board, sizes->net, kind);
        uint8_t *const open = sizes->open + grid->first_via + (size_t)kind * grid->lattice.cells;
        if (via.width == 0)
            continue;
        paint_spans(open, inside, UINT8_MAX);
        ptm_pcb_block_vias(maps, &via, open);
    }
    return !can_neck_down(grid->board, sizes) ||
           (sizes->open_if_narrow = map_tracks(grid, sizes, true, inside, maps));
}

bool ptm_pcb_grid_init(routing_grid *grid, const layout *board, const lattice_choice *choice)
{
    *grid = (routing_grid){.board = board,
                           .via_kinds = 1,
                           .profile_of_net = calloc(board->board.net_count + 1, sizeof(uint32_t))};
    if (!grid->profile_of_net || !find_profiles(grid) || !lay_lattice(grid, choice))
        return false;
    span_list inside = {0};
    obstacle_map maps = {board, &grid->lattice, {0}};
    find_inside(grid, &inside);
    bool done = !inside.failed && ptm_pcb_map_areas(grid, &inside);
    for (size_t i = 0; done && i < grid->profiles.count; i++)
        done = map_obstacles(grid, &grid->profiles.items[i], &inside, &maps) && !maps.spans.failed;
    free(inside.items);
    free(maps.spans.items);
    return done && ptm_pcb_link_terminals(grid) && ptm_pcb_link_channels(grid);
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
    free(grid->entrances.items);
    pages_free(grid->area_of_node);
}
