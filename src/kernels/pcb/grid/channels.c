/* The ways between two pads where a track fits, but no line of the grid does. */
#include "kernels/pcb/grid/links.h"

#include "kernels/pcb/geometry/item.h"

enum { LONGEST_APPROACH = 12, MOST_REMEMBERED = 16 }; /* The first is in spacings of tracks. */

/* It is described as if it ran along y. */
typedef struct channel {
    routing_grid *grid;
    profile *sizes;
    uint32_t layer;
    bool along_x;
    box beside; /* Where the pad on its other side may be. */
    box near;   /* The pad on its lower side. */
    int32_t width;
    const uint8_t *open; /* The map for that width. */
    piece track;         /* The one being tried. */
    uint32_t tried[MOST_REMEMBERED], tried_count;
    bool failed;
} channel;

static box turned(const channel *own, box bounds)
{
    return own->along_x ? (box){bounds.bottom, bounds.left, bounds.top, bounds.right} : bounds;
}

static point place(const channel *own, int32_t across, int32_t along)
{
    return own->along_x ? (point){along, across} : (point){across, along};
}

static uint32_t node_near(const channel *own, point at)
{
    return own->layer * own->grid->lattice.cells + nearest_cell(&own->grid->lattice, at.x, at.y);
}

static bool is_in_the_way(const piece *found, void *arg)
{
    const channel *const own = arg;
    const int32_t clearance = ptm_pcb_clearance_for_any(own->grid->board, &own->track, found);
    return clearance != NO_CLEARANCE && pieces_within(&own->track, found, clearance);
}

static bool is_clear(channel *own, point from, point to)
{
    const layout *const board = own->grid->board;
    own->track = track_piece(board, own->sizes->net, own->layer, own->width, from, to);
    return ptm_pcb_rule_against(board, &own->track) == PTM_PCB_NONE &&
           !ptm_pcb_index_visit(&board->fixed, &own->track, board->reach, is_in_the_way, own);
}

static bool grid_passes(const channel *own, int32_t across, int32_t from, int32_t to)
{
    const uint32_t way = own->along_x ? 0 : 2, offset = step_offset(&own->grid->lattice, way);
    const uint32_t end = node_near(own, place(own, across, to));
    uint32_t node = node_near(own, place(own, across, from));
    while (node != end && step_is_open(own->open, node, way, node + offset))
        node += offset;
    return node == end;
}

/* The nearest open cell to which a track can run on from the middle, or 0. */
static uint32_t find_mouth(channel *own, int32_t across, int32_t middle, int32_t sign,
                           uint32_t steps)
{
    const square_lattice *const lattice = &own->grid->lattice;
    const point start = place(own, across, middle);
    for (int64_t step = 1;
         step <= steps && llabs(middle + sign * step * lattice->pitch) <= PTM_PCB_MAX_COORDINATE;
         step++) {
        const int32_t along = (int32_t)(middle + sign * step * lattice->pitch);
        for (int32_t side = 0; side < 3; side++) {
            const uint32_t node = node_near(
                own, place(own, across + (side == 2 ? -1 : side) * lattice->pitch / 2, along));
            const point end = point_of_node(own->grid, node),
                        corner = corner_between(start, end, false);
            if (!own->sizes->open[node] || (own->along_x ? corner.y : corner.x) != across)
                continue;
            if (!is_clear(own, start, corner))
                return 0;
            if (is_clear(own, corner, end))
                return node;
        }
    }
    return 0;
}

static void link_one_way(channel *own, point middle, uint32_t from, uint32_t to)
{
    routing_grid *const grid = own->grid;
    link_path path = {.from = from, .to = to, .layer = own->layer, .width = own->width};
    extend_link(&path, point_of_node(grid, from));
    extend_link(&path, corner_between(middle, point_of_node(grid, from), false));
    extend_link(&path, corner_between(middle, point_of_node(grid, to), false));
    extend_link(&path, point_of_node(grid, to));
    own->sizes->has_channel[from / 64] |= UINT64_C(1) << from % 64;
    own->failed |= !add_link(grid, path);
    if (!own->failed && own->open != own->sizes->open)
        grid->links.items[grid->links.count - 1].cost *= narrow_cost_factor(grid);
}

/* Whether a track of the width at hand can pass, on the grid or by a new link. */
static bool link_between(channel *own, box far)
{
    const routing_grid *const grid = own->grid;
    const int32_t pitch = grid->lattice.pitch;
    const int32_t from = GREATER(own->near.bottom, far.bottom), to = LESSER(own->near.top, far.top);
    if ((int64_t)far.left - own->near.right < own->width || from > to)
        return false;
    const int32_t across =
        round_to_resolution(grid->board, ((double)own->near.right + far.left) / 2);
    const int32_t along = round_to_resolution(grid->board, ((double)from + to) / 2);
    const point middle = place(own, across, along);
    if (grid_passes(own, across - pitch / 2, from, to) ||
        grid_passes(own, across + pitch / 2, from, to))
        return true;
    if (!is_clear(own, middle, middle))
        return false;
    const uint32_t steps =
        (uint32_t)(((int64_t)to - from) / pitch) + LONGEST_APPROACH * grid->fineness;
    const uint32_t low = find_mouth(own, across, along, -1, steps),
                   high = low ? find_mouth(own, across, along, 1, steps) : 0;
    if (!high || low == high)
        return false;
    link_one_way(own, middle, low, high);
    link_one_way(own, middle, high, low);
    return true;
}

static bool bounds_channels(ptm_pcb_kind kind)
{
    return kind != PTM_PCB_TRACK && (kind <= PTM_PCB_KEEPOUT || kind == PTM_PCB_HOLE);
}

static bool try_neighbour(const piece *found, void *arg)
{
    channel *const own = arg;
    for (uint32_t i = 0; i < own->tried_count; i++)
        if (own->tried[i] == found->owner)
            return false;
    if (!bounds_channels(found->kind) || !boxes_meet(own->beside, box_of(found)))
        return false;
    own->tried[own->tried_count++] = found->owner;
    const layout *const board = own->grid->board;
    const box far = turned(own, ptm_pcb_item_box(item_at(board, found->owner)));
    own->width = full_width(board, own->sizes->net, own->layer);
    own->open = own->sizes->open;
    if (!link_between(own, far) && own->sizes->open_if_narrow) {
        own->width = narrow_width(board, own->sizes->net, own->layer);
        own->open = own->sizes->open_if_narrow;
        link_between(own, far);
    }
    return own->tried_count == MOST_REMEMBERED;
}

static bool link_beside(routing_grid *grid, profile *sizes, uint32_t number)
{
    const layout *const board = grid->board;
    const ptm_pcb_item_def *const item = &board->board.items[number];
    const box bounds = ptm_pcb_item_box(item);
    const uint32_t layers = item->drill ? sizes->layers : ptm_pcb_item_layers(item) & sizes->layers;
    for (uint32_t left = layers; left; left &= left - 1) {
        const int32_t widest =
            (int32_t)LESSER(full_width(board, sizes->net, first_layer(left)) +
                                2 * ((int64_t)board->reach + grid->lattice.pitch),
                            PTM_PCB_MAX_WIDTH);
        for (uint32_t along_x = 0; along_x < 2; along_x++) {
            channel own = {
                grid, sizes, first_layer(left), along_x, .tried = {number}, .tried_count = 1};
            own.near = turned(&own, bounds);
            own.beside = box_around(place(&own, own.near.right, own.near.bottom),
                                    place(&own, own.near.right + widest, own.near.top), 0);
            const piece beside = box_probe(own.beside, left & -left);
            ptm_pcb_index_visit(&board->fixed, &beside, 0, try_neighbour, &own);
            if (own.failed)
                return false;
        }
    }
    return true;
}

static int compare_links(const void *left, const void *right)
{
    const link_path *const a = left, *const b = right;
    return a->from != b->from ? sign_of((int64_t)a->from - b->from) : memcmp(a, b, sizeof *a);
}

bool ptm_pcb_link_channels(routing_grid *grid)
{
    const ptm_pcb_board *const board = &grid->board->board;
    for (size_t i = 0; i < grid->profiles.count; i++) {
        profile *const sizes = &grid->profiles.items[i];
        sizes->first_channel = (uint32_t)grid->links.count;
        if (!(sizes->has_channel = calloc(grid->nodes / 64 + 1, sizeof *sizes->has_channel)))
            return false;
        for (uint32_t item = 0; item < board->item_count; item++)
            if (bounds_channels(board->items[item].kind) && !link_beside(grid, sizes, item))
                return false;
        sizes->channel_count = (uint32_t)grid->links.count - sizes->first_channel;
        if (sizes->channel_count != 0)
            qsort(grid->links.items + sizes->first_channel, sizes->channel_count, sizeof(link_path),
                  compare_links);
    }
    return true;
}
