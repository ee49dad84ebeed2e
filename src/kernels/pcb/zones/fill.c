#include "kernels/pcb/zones/fill.h"

#include "support/union_find.h"

enum { SPOKES = 4 };

typedef struct pouring {
    pour *made;
    const layout *board;
    const wiring *wires;
    int32_t net;
    uint32_t layer;
    uint8_t *cells;
    span_list spans;
    piece spoke;
} pouring;

static int32_t clearance_of_pour(const pouring *own, const piece *other)
{
    return GREATER(own->board->options.pour_clearance,
                   clearance_to(own->board, class_of(own->board, own->net), PTM_PCB_TRACK, other));
}

/* The net's own pads have a gap around them too, which only their spokes cross. */
static int32_t gap_to(const pouring *own, const piece *other)
{
    if (other->kind == PTM_PCB_VIA_KEEPOUT || (other->net == own->net && !is_pad(other->kind)))
        return NO_CLEARANCE;
    return other->net == own->net ? own->board->options.pour_clearance / 4 * 5
                                  : clearance_of_pour(own, other);
}

/* With room for a step from one cell to the next to cut a corner. */
static void clear_around(pouring *own, const piece *other, int32_t gap)
{
    const square_lattice *const lattice = &own->made->grid->lattice;
    const double radius = radius_for_steps(lattice, (double)radius_of(other) + gap +
                                                        own->board->options.pour_width / 2.0);
    ptm_pcb_raster_piece(lattice, other, radius - radius_of(other), &own->spans);
    paint_spans(own->cells, &own->spans, 0);
}

static void clear_around_all(pouring *own, const piece_list *pieces)
{
    for (size_t i = 0; i < pieces->count; i++)
        if (pieces->items[i].layers >> own->layer & 1 &&
            gap_to(own, &pieces->items[i]) != NO_CLEARANCE)
            clear_around(own, &pieces->items[i], gap_to(own, &pieces->items[i]));
}

static void paint_plane(pouring *own, const ptm_pcb_shape *shape, uint8_t value, int32_t gap)
{
    own->spans.count = 0;
    ptm_pcb_raster_inside(&own->made->grid->lattice, shape, 1, &own->spans);
    paint_spans(own->cells, &own->spans, value);
    for (uint32_t i = 0; i < shape->point_count; i++)
        clear_around(
            own,
            &(piece){.a = shape->points[i ? i - 1 : shape->point_count - 1], .b = shape->points[i]},
            gap);
}

#define FOR_PLANES(shape, item, own)                                         \
    for (size_t i_ = 0; i_ < (own)->board->zones.count; i_++)                \
        for (const ptm_pcb_item *(item) =                                    \
                 &(own)->board->board.items[(own)->board->zones.items[i_]];  \
             (item); (item) = NULL)                                          \
            for (const ptm_pcb_shape *(shape) = (item)->shapes;              \
                 (shape) != (item)->shapes + (item)->shape_count; (shape)++) \
                if ((shape)->layer == (own)->layer)

/* Where planes of two nets overlap, the smaller is taken to win: else it would have no use. */
static void paint_planes(pouring *own)
{
    double largest = 0;
    FOR_PLANES (shape, item, own) {
        if (item->net == own->net && shape->filled) {
            paint_plane(own, shape, 1, 0);
            largest = GREATER(largest, box_area(ptm_pcb_shape_box(shape)));
        }
    }
    FOR_PLANES (shape, item, own)
        if (item->net != own->net && box_area(ptm_pcb_shape_box(shape)) < 2 * largest)
            paint_plane(own, shape, 0, own->board->options.pour_clearance);
}

static void clear_off_the_board(pouring *own)
{
    const square_lattice *const lattice = &own->made->grid->lattice;
    uint32_t from = 0;
    own->spans.count = 0;
    ptm_pcb_raster_inside(lattice, own->board->outlines.items, own->board->outlines.count,
                          &own->spans);
    for (size_t i = 0; i < own->spans.count; i++) {
        memset(own->cells + from, 0, own->spans.items[i].first - from);
        from = own->spans.items[i].first + own->spans.items[i].length;
    }
    memset(own->cells + from, 0, lattice->cells - from);
}

/* The border is off the board, so a run never wraps around. */
static bool pour_layer(pouring *own)
{
    const uint32_t count = own->made->grid->lattice.cells, start = own->layer * count;
    memset(own->cells, 0, count);
    paint_planes(own);
    clear_off_the_board(own);
    clear_around_all(own, &own->board->fixed.pieces);
    clear_around_all(own, &own->wires->index.pieces);
    for (const uint8_t *at = own->cells, *end = at + count;
         (at = memchr(at, 1, (size_t)(end - at)));) {
        const uint32_t first = start + (uint32_t)(at - own->cells);
        at = memchr(at, 0, (size_t)(end - at));
        if (!APPEND(own->made->runs, (poured_run){first, start + (uint32_t)(at - own->cells), 0}))
            return false;
    }
    return !own->spans.failed;
}

static bool find_regions(pour *made)
{
    poured_run *const runs = made->runs.items;
    const uint32_t columns = made->grid->lattice.columns;
    uint32_t *const sets = malloc((made->runs.count + 1) * sizeof *sets);
    if (!sets)
        return false;
    sets_reset(sets, made->runs.count);
    for (uint32_t i = 0, below = 0; i < made->runs.count; i++) {
        while (below < i && runs[below].end + columns < runs[i].first)
            below++;
        for (uint32_t j = below; j < i && runs[j].first + columns <= runs[i].end; j++)
            sets_join(sets, i, j);
    }
    for (uint32_t i = 0; i < made->runs.count; i++)
        runs[i].region = sets_find(sets, i);
    free(sets);
    return true;
}

uint32_t ptm_pcb_region_of(const pour *made, uint32_t node)
{
    size_t low = 0, high = made->runs.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (made->runs.items[middle].end <= node)
            low = middle + 1;
        else
            high = middle;
    }
    return low < made->runs.count && made->runs.items[low].first <= node
               ? made->runs.items[low].region
               : NO_REGION;
}

uint32_t ptm_pcb_region_at(const pour *made, uint32_t layer, point at)
{
    const square_lattice *const lattice = &made->grid->lattice;
    const uint32_t cell = nearest_cell(lattice, at.x, at.y);
    return distance_between(at, point_of_cell(lattice, cell)) <=
                   made->grid->board->options.pour_width / 2.0
               ? ptm_pcb_region_of(made, layer * lattice->cells + cell)
               : NO_REGION;
}

static bool cuts_spoke(const piece *found, void *arg)
{
    const pouring *const own = arg;
    const bool is_its_pad = is_pad(found->kind) && found->owner == own->spoke.owner;
    return !is_its_pad && gap_to(own, found) != NO_CLEARANCE &&
           pieces_within(&own->spoke, found, gap_to(own, found));
}

static bool is_in_plane(const pouring *own, point at)
{
    bool inside = false;
    FOR_PLANES (shape, item, own)
        inside |= item->net == own->net && shape->filled && ptm_pcb_encloses(shape, at);
    return inside;
}

/* A spoke runs straight from the pad's edge, across the gap, into a region. */
static uint32_t region_of_spoke(pouring *own, uint32_t number, double angle)
{
    const ptm_pcb_options *const options = &own->board->options;
    const ptm_pcb_item *const pad = &own->board->board.items[number];
    const square_lattice *const lattice = &own->made->grid->lattice;
    const double stride = lattice->pitch / 2.0,
                 gap = 1.25 * options->pour_clearance + options->pour_width + 2.0 * lattice->pitch;
    const int32_t reach = GREATER(own->board->reach, options->pour_clearance / 4 * 5);
    own->spoke = (piece){pad->centre,
                         pad->centre,
                         options->pour_width,
                         own->net,
                         UINT32_C(1) << own->layer,
                         number,
                         PTM_PCB_TRACK,
                         NULL};
    for (uint32_t step = 1; distance_between(own->spoke.a, own->spoke.b) < gap; step++) {
        const double x = pad->centre.x + step * stride * cos(angle),
                     y = pad->centre.y + step * stride * sin(angle);
        if (GREATER(fabs(x), fabs(y)) > PTM_PCB_MAX_COORDINATE)
            break;
        own->spoke.b = (point){(int32_t)x, (int32_t)y};
        if (ptm_pcb_item_covers(pad, own->layer, own->spoke.b))
            own->spoke.a = own->spoke.b;
        const uint32_t region = ptm_pcb_region_at(own->made, own->layer, own->spoke.b);
        if (region != NO_REGION)
            return is_in_plane(own, own->spoke.a) &&
                           !ptm_pcb_index_visit(&own->board->fixed, &own->spoke, reach, cuts_spoke,
                                                own) &&
                           !ptm_pcb_index_visit(&own->wires->index, &own->spoke, reach, cuts_spoke,
                                                own)
                       ? region
                       : NO_REGION;
    }
    return NO_REGION;
}

static bool add_contact(pouring *own, uint32_t item, uint32_t region)
{
    return region == NO_REGION ||
           APPEND(own->made->contacts, (contact){own->board->terminal_of_item[item], region});
}

/* A pad of another form is a custom one. It may be a mere hull, and by default it has no spokes. */
static bool is_centred(const ptm_pcb_shape *shape, point centre)
{
    const box bounds = ptm_pcb_shape_box(shape);
    const double x = (double)bounds.left + bounds.right - 2.0 * centre.x,
                 y = (double)bounds.bottom + bounds.top - 2.0 * centre.y;
    return 16 * (x * x + y * y) <= box_area(bounds) && ptm_pcb_covers(shape, centre);
}

/* The spokes of a round pad are diagonal. */
static bool find_contacts(pouring *own, uint32_t number, const ptm_pcb_shape *shape)
{
    const ptm_pcb_item *const item = &own->board->board.items[number];
    bool done = true;
    own->layer = shape->layer;
    for (uint32_t i = 0; done && !is_pad(item->kind) && i < shape->point_count; i++)
        done = add_contact(own, number, ptm_pcb_region_at(own->made, own->layer, shape->points[i]));
    for (uint32_t i = 0;
         done && is_pad(item->kind) && i < SPOKES && is_centred(shape, item->centre); i++)
        done = add_contact(
            own, number,
            region_of_spoke(own, number,
                            (item->angle + 90 * i + (shape->point_count == 1 ? 45 : 0)) * M_PI /
                                180));
    return done;
}

bool ptm_pcb_pour(pour *made, const routing_grid *grid, const wiring *wires, int32_t net)
{
    const layout *const board = grid->board;
    const uint32_t layers = board->nets[net].zone_layers;
    *made = (pour){.grid = grid};
    if (!layers)
        return true;
    pouring own = {.made = made,
                   .board = board,
                   .wires = wires,
                   .net = net,
                   .cells = malloc(grid->lattice.cells)};
    bool done = own.cells != NULL;
    for (uint32_t left = layers; done && left; left &= left - 1) {
        own.layer = first_layer(left);
        done = pour_layer(&own);
    }
    done = done && find_regions(made);
    for (size_t i = 0; done && i < board->copper.count; i++) {
        const ptm_pcb_item *const item = &board->board.items[board->copper.items[i]];
        for (size_t j = 0; done && item->net == net && j < item->shape_count; j++)
            done = !(layers >> item->shapes[j].layer & 1) ||
                   find_contacts(&own, board->copper.items[i], &item->shapes[j]);
    }
    free(own.cells);
    free(own.spans.items);
    return done;
}

void ptm_pcb_pour_release(pour *made)
{
    free(made->runs.items);
    free(made->contacts.items);
}
