/* Chooses the grid's pitch, and groups the nets that can share its maps. */
#include "kernels/pcb/grid/grid.h"

#include "kernels/pcb/grid/obstacles.h"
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
        const profile *const sizes = &grid->profiles.items[i];
        const uint32_t layer = sizes->layers ? first_layer(sizes->layers) : 0;
        const piece track =
            track_pattern(board, sizes->net, layer, full_width(board, sizes->net, layer));
        const double spacing = track.width + 1.0 + ptm_pcb_clearance_for_any(board, &track, &track);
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
    /* A pitch that divides by up to four lets zones be drawn on a finer lattice. */
    const double unit = board->board.def.resolution == 1 ? 12 : 1;
    lattice->pitch = round_up_to_resolution(
        board, (int32_t)(unit * ceil(GREATER(spacing / steps, least) / unit)));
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
    const piece via = via_pattern(grid->board, sizes->net);
    if (!(sizes->open = map_tracks(grid, sizes, false, inside, maps)))
        return false;
    if (via.width != 0) {
        paint_spans(sizes->open + grid->first_via, inside, UINT8_MAX);
        ptm_pcb_block_vias(maps, &via, sizes->open + grid->first_via);
    }
    return !can_neck_down(grid->board, sizes) ||
           (sizes->open_if_narrow = map_tracks(grid, sizes, true, inside, maps));
}

bool ptm_pcb_grid_init(routing_grid *grid, const layout *board)
{
    *grid = (routing_grid){.board = board,
                           .profile_of_net = calloc(board->board.net_count + 1, sizeof(uint32_t))};
    if (!grid->profile_of_net || !find_profiles(grid))
        return false;
    lay_lattice(grid);
    span_list inside = {0};
    obstacle_map maps = {board, &grid->lattice, {0}};
    ptm_pcb_raster_inside(&grid->lattice, board->outlines.items, board->outlines.count, &inside);
    bool done = !inside.failed;
    for (size_t i = 0; done && i < grid->profiles.count; i++)
        done = map_obstacles(grid, &grid->profiles.items[i], &inside, &maps) && !maps.spans.failed;
    free(inside.items);
    free(maps.spans.items);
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
