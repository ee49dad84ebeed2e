/* The ways out of a terminal: in each direction to the first open cell, and to its net's near pads.
 */
#include "kernels/pcb/grid/links.h"

#include "kernels/pcb/geometry/item.h"
#include "support/sort.h"

enum {
    LONGEST_ESCAPE = 10, /* Beyond the item, in spacings of tracks. */
    FEW_WAYS = 5,
    FAN_LENGTHS = 3,
    MOST_MISSES = 3,
    MOST_PER_DIRECTION = 2,
    SAMPLES = 7, /* Along each side of a pad whose centre has no way out. */
    RIM_SAMPLES = 24,
    ENOUGH_FROM_SAMPLES = 8,
    NEAR_PADS = 3, /* In spacings of tracks. */
    NARROW_ESCAPE_COST_FACTOR = 3,
};

typedef struct escape {
    routing_grid *grid;
    uint32_t item;
    int32_t net;
    link_path start; /* All but its points and its end. */
    const uint8_t *open;
    uint32_t steps;
    bool failed;
} escape;

static const ptm_pcb_item_def *item_of(const escape *own)
{
    return &own->grid->board->board.items[own->item];
}

static bool try_path(escape *own, const point *points, size_t count, uint32_t node)
{
    link_path path = own->start;
    path.to = node;
    for (size_t i = 0; i < count; i++)
        extend_link(&path, points[i]);
    for (uint32_t i = 1; i < path.point_count; i++) {
        const piece track = track_piece(own->grid->board, own->net, path.layer, path.width,
                                        path.points[i - 1], path.points[i]);
        if (!fits_board(own->grid->board, &track))
            return false;
    }
    if (!add_link(own->grid, path)) {
        own->failed = true;
        return true;
    }
    if (path.point_count > 1 &&
        leaves_askew(item_of(own), path.layer, path.points[0], path.points[1]))
        own->grid->links.items[own->grid->links.count - 1].cost += STEP_COST * own->grid->fineness;
    return true;
}

static bool try_link(escape *own, point from, point to, uint32_t node, bool diagonal_first)
{
    return try_path(own, (point[]){from, corner_between(from, to, diagonal_first), to}, 3, node);
}

/* The cell that is so many steps along a ray, and so many half steps to its left. */
static uint32_t node_on_ray(const escape *own, point from, uint32_t way, uint32_t steps,
                            int32_t aside)
{
    const square_lattice *const lattice = &own->grid->lattice;
    const double along = (double)steps * lattice->pitch, across = aside * 0.5 * lattice->pitch;
    return own->start.layer * lattice->cells +
           nearest_cell(lattice, from.x + along * DIRECTION_X[way] - across * DIRECTION_Y[way],
                        from.y + along * DIRECTION_Y[way] + across * DIRECTION_X[way]);
}

/* The first open cell may be a pocket, so it goes on past the next obstacle too. Returns its step.
 */
static uint32_t escape_toward(escape *own, point from, uint32_t way)
{
    uint32_t first = 0, found = 0, misses = 0;
    bool in_the_open = false;
    for (uint32_t step = 1;
         step <= own->steps && found < MOST_PER_DIRECTION && misses < MOST_MISSES; step++) {
        bool is_open = false, linked = in_the_open;
        for (int32_t side = 0; side < 3 && !(linked && is_open); side++) {
            const uint32_t node = node_on_ray(own, from, way, step, side == 2 ? -1 : side);
            is_open |= own->open[node] != 0;
            if (own->open[node] && !linked)
                linked = try_link(own, from, point_of_node(own->grid, node), node, way % 2);
        }
        first = first || !linked ? first : step;
        found += linked && !in_the_open;
        misses += is_open && !linked;
        in_the_open = is_open && linked;
    }
    return first;
}

/*
 * In a row of fine pitch, the jog onto the grid may come too near to a neighbour's way out. So
 * there is a choice of jogs: to either side, at once or further on.
 */
static void fan_out(escape *own, point from, uint32_t way, uint32_t first)
{
    for (int32_t side = -1; side <= 1; side += 2) {
        for (uint32_t further = 0; further < FAN_LENGTHS; further++) {
            const uint32_t node =
                node_on_ray(own, from, way, first + further * own->grid->fineness, side);
            if (!own->open[node])
                continue;
            try_link(own, from, point_of_node(own->grid, node), node, way % 2);
            if (further == 0)
                try_link(own, from, point_of_node(own->grid, node), node, way % 2 == 0);
        }
    }
}

static bool rounds_onto_copper(const layout *board, const ptm_pcb_item_def *item, uint32_t layer,
                               double x, double y, point *rounded)
{
    if (GREATER(fabs(x), fabs(y)) > PTM_PCB_MAX_COORDINATE ||
        (board->whole && !box_holds(board->area, point_near(x, y))))
        return false;
    *rounded = (point){round_to_resolution(board, x), round_to_resolution(board, y)};
    return ptm_pcb_item_covers(item, layer, *rounded);
}

static void escape_from(escape *own, double x, double y)
{
    point from;
    if (!rounds_onto_copper(own->grid->board, item_of(own), own->start.layer, x, y, &from))
        return;
    uint32_t firsts[DIRECTIONS], ways = 0;
    for (uint32_t way = 0; way < DIRECTIONS; way++)
        ways += (firsts[way] = escape_toward(own, from, way)) != 0;
    for (uint32_t way = 0; ways <= FEW_WAYS && way < DIRECTIONS; way++)
        if (firsts[way])
            fan_out(own, from, way, firsts[way]);
}

/* A track cannot follow the axis of a pad that is askew, so in a tight row it starts at a tip. */
static void escape_from_tips(escape *own)
{
    /* In half widths of the track. */
    static const struct {
        double back, aside;
    } starts[] = {{1, 0}, {0.25, 0}, {0.03, 0}, {0.03, 0.125}, {0.03, -0.125}};
    const ptm_pcb_item_def *const item = item_of(own);
    const double inset = own->start.width / 2.0;
    for (uint32_t quarter = 0; quarter < 4; quarter++) {
        const double angle = (item->angle + 90 * quarter) * M_PI / 180, x = cos(angle),
                     y = sin(angle);
        const size_t before = own->grid->links.count;
        const double inside = ptm_pcb_pad_reach(item, own->start.layer, quarter);
        for (size_t i = 0;
             i < COUNT_OF(starts) && inside > inset && own->grid->links.count == before; i++) {
            const double along = inside - inset * starts[i].back, across = inset * starts[i].aside;
            escape_from(own, item->centre.x + along * x - across * y,
                        item->centre.y + along * y + across * x);
        }
    }
}

/* A track most often starts where one of the terminal's last few items has ended. */
static bool has_link_from(const escape *own, point at)
{
    enum { LOOK_BACK = 600 };
    const routing_grid *const grid = own->grid;
    for (size_t i = grid->links.count; i-- > 0 && i + LOOK_BACK > grid->links.count;) {
        const link_path *const path = &grid->links.items[i];
        if (path->from != own->start.from)
            break;
        if (same_point(path->points[0], at) && path->layer == own->start.layer &&
            path->width == own->start.width)
            return true;
    }
    return false;
}

static void escape_from_centre(escape *own)
{
    const ptm_pcb_item_def *const item = item_of(own);
    const size_t before = own->grid->links.count;
    if (item->kind != PTM_PCB_TRACK) {
        escape_from(own, item->centre.x, item->centre.y);
        if (is_pad(item->kind) && fmod(item->angle, 45) != 0 &&
            own->grid->links.count < before + FEW_WAYS)
            escape_from_tips(own);
        return;
    }
    FOR_EACH (shape, item->shapes, item->shape_count)
        for (uint32_t i = 0; i < shape->point_count; i++)
            if (!has_link_from(own, shape->points[i]))
                escape_from(own, shape->points[i].x, shape->points[i].y);
}

static void escape_from_samples(escape *own)
{
    const box bounds = ptm_pcb_item_box(item_of(own));
    const size_t before = own->grid->links.count;
    /* This order spreads the first samples over the pad. */
    for (uint32_t i = 0;
         i < SAMPLES * SAMPLES && own->grid->links.count < before + ENOUGH_FROM_SAMPLES; i++) {
        const uint32_t sample = (SAMPLES * SAMPLES / 2 + i * 17) % (SAMPLES * SAMPLES),
                       column = sample % SAMPLES, row = sample / SAMPLES;
        escape_from(own,
                    bounds.left + (column + 0.5) / SAMPLES * ((double)bounds.right - bounds.left),
                    bounds.bottom + (row + 0.5) / SAMPLES * ((double)bounds.top - bounds.bottom));
    }
}

/* For a pad that the board's edge, or a drawing, leaves only a sliver of. */
static void escape_from_rim(escape *own)
{
    const ptm_pcb_item_def *const item = item_of(own);
    const size_t before = own->grid->links.count;
    for (uint32_t i = 0; i < RIM_SAMPLES && own->grid->links.count < before + ENOUGH_FROM_SAMPLES;
         i++) {
        /* The axes come first. */
        const uint32_t sample = i % 4 * (RIM_SAMPLES / 4) + i / 4;
        const double angle = (item->angle / 180 + 2.0 * sample / RIM_SAMPLES) * M_PI,
                     reach = ptm_pcb_item_reach(item, own->start.layer, item->centre, angle) -
                             own->start.width / 20.0;
        escape_from(own, item->centre.x + reach * cos(angle), item->centre.y + reach * sin(angle));
    }
}

/*
 * A track that is as wide as its pad may clear the next pad, and yet leave that no way out. So it
 * also gets narrow ways, which are dearer. On a board that is squeezed, every item does.
 */
static void escape_narrowly_too(escape *own)
{
    const ptm_pcb_item_def *const item = item_of(own);
    const int32_t width = own->start.width,
                  narrow = narrow_width(own->grid->board, own->net, own->start.layer);
    const bool is_squeezed = own->grid->board->is_squeezed;
    if (width == narrow ||
        (!is_squeezed &&
         (!is_pad(item->kind) || width < 2 * ptm_pcb_pad_inradius(item, own->start.layer))))
        return;
    own->open = is_squeezed ? profile_of(own->grid, own->net)->open_if_narrow : own->open;
    const size_t first = own->grid->links.count;
    own->start.width = narrow;
    escape_from_centre(own);
    own->start.width = width;
    for (size_t i = first; i < own->grid->links.count; i++)
        own->grid->links.items[i].cost *= NARROW_ESCAPE_COST_FACTOR;
}

/* From the best way to the worst, until one works. */
static void escape_on_layer(escape *own)
{
    const layout *const board = own->grid->board;
    const profile *const sizes = profile_of(own->grid, own->net);
    const size_t before = own->grid->links.count;
    enum { FULL, NARROW, NARROW_BEYOND, WIDTHS };
    for (uint32_t attempt = 0; attempt < 3 * WIDTHS && own->grid->links.count == before;
         attempt++) {
        const uint32_t width = attempt % WIDTHS;
        if (width != FULL && !sizes->open_if_narrow)
            continue;
        own->start.width = width == FULL ? full_width(board, own->net, own->start.layer)
                                         : narrow_width(board, own->net, own->start.layer);
        own->open = width == NARROW_BEYOND ? sizes->open_if_narrow : sizes->open;
        if (attempt < WIDTHS)
            escape_from_centre(own);
        else if (attempt < 2 * WIDTHS && item_of(own)->kind != PTM_PCB_TRACK)
            escape_from_samples(own);
        else if (is_pad(item_of(own)->kind))
            escape_from_rim(own);
    }
    escape_narrowly_too(own);
}

/* With one bend, either way round, and with two that keep the middle on the straight line. */
static void link_centres(escape *own, point from, point to, uint32_t node)
{
    const layout *const board = own->grid->board;
    const point middle = {round_to_resolution(board, ((double)from.x + to.x) / 2),
                          round_to_resolution(board, ((double)from.y + to.y) / 2)};
    const point corner = corner_between(from, to, false);
    try_link(own, from, to, node, false);
    if (same_point(corner, from) || same_point(corner, to))
        return;
    try_link(own, from, to, node, true);
    for (uint32_t diagonal_first = 0; diagonal_first < 2; diagonal_first++) {
        const point bend = corner_between(from, middle, diagonal_first);
        try_path(own, (point[]){from, bend, corner_between(bend, to, !diagonal_first), to}, 4,
                 node);
    }
}

static bool link_to_pad(const piece *found, void *arg)
{
    escape *const own = arg;
    const routing_grid *const grid = own->grid;
    const layout *const board = grid->board;
    const uint32_t node = grid->nodes + board->terminal_of_item[found->owner];
    if (found->net != own->net || !is_copper(found->kind) || found->kind == PTM_PCB_TRACK ||
        node == own->start.from)
        return false;
    for (size_t i = grid->links.count; i-- > 0 && grid->links.items[i].from == own->start.from &&
                                       is_terminal(grid, grid->links.items[i].to);)
        if (grid->links.items[i].to == node && grid->links.items[i].layer == own->start.layer)
            return false;
    const ptm_pcb_item_def *const item = item_of(own), *const other =
                                                           &board->board.items[found->owner];
    point from, to;
    if (rounds_onto_copper(board, item, own->start.layer, item->centre.x, item->centre.y, &from) &&
        rounds_onto_copper(board, other, own->start.layer, other->centre.x, other->centre.y, &to) &&
        is_on_board(board, from))
        link_centres(own, from, to, node);
    return false;
}

static bool link_item(routing_grid *grid, uint32_t number, uint32_t from)
{
    const layout *const board = grid->board;
    const ptm_pcb_item_def *const item = &board->board.items[number];
    const box bounds = ptm_pcb_item_box(item);
    const double size = item->kind == PTM_PCB_TRACK ? item->shapes[0].width
                                                    : GREATER((double)bounds.right - bounds.left,
                                                              (double)bounds.top - bounds.bottom);
    escape own = {
        grid,      number,
        item->net, {.from = from},
        NULL,      (uint32_t)(size / grid->lattice.pitch) + LONGEST_ESCAPE * grid->fineness,
        false};
    for (uint32_t left = ptm_pcb_item_layers(item) & board->nets[item->net].layers; left;
         left &= left - 1) {
        own.start.layer = first_layer(left);
        escape_on_layer(&own);
        const piece area = box_probe(bounds, left & -left);
        if (item->kind != PTM_PCB_TRACK)
            ptm_pcb_index_visit(
                &board->fixed, &area,
                (int32_t)LESSER((int64_t)NEAR_PADS * grid->fineness * grid->lattice.pitch,
                                PTM_PCB_MAX_WIDTH),
                link_to_pad, &own);
    }
    return !own.failed;
}

bool ptm_pcb_link_terminals(routing_grid *grid)
{
    const layout *const board = grid->board;
    if (!(grid->first_link = calloc(board->terminals.count + 1, sizeof *grid->first_link)))
        return false;
    for (uint32_t i = 0; i < board->terminals.count; i++) {
        const terminal *const one = &board->terminals.items[i];
        for (uint32_t j = 0; board->nets[one->net].is_routed && j < one->item_count; j++)
            if (!link_item(grid, board->copper.items[one->first_item + j], grid->nodes + i))
                return false;
        grid->first_link[i + 1] = (uint32_t)grid->links.count;
    }
    for (uint32_t i = 0; i < grid->links.count; i++)
        if (!is_terminal(grid, grid->links.items[i].to) &&
            !APPEND(grid->entrances, (uint64_t)grid->links.items[i].to << 32 | i))
            return false;
    sort_words(grid->entrances.items, grid->entrances.count);
    return true;
}
