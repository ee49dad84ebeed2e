#include "kernels/pcb/zones/starved.h"

#include "kernels/pcb/geometry/item.h"
#include "kernels/pcb/zones/spokes.h"

enum {
    LONGEST_FEED = 3000000, /* Beyond the thermal gap. */
    FEED_STEP = 50000,
    /* A track runs along a spoke only if no other direction is free. */
    ALONG_A_SPOKE = 2 * LONGEST_FEED,
    INTO_A_POCKET = LONGEST_FEED,
    MOST_FEEDS = 8,
};

#define SEVERAL (UINT32_MAX - 1)

typedef struct feeding {
    wiring *wires;
    int32_t net;
    zone_fill copper;
    /* For each region, the one item that it touches; or PTM_PCB_NONE, or SEVERAL. */
    uint32_t *only_contact;
    piece_list feeds;
    /* The pad at hand. */
    const filled_layer *layer;
    uint32_t pad;
    thermal_relief relief;
    /* Each has a bit for a direction. */
    uint32_t taken;      /* There may be a spoke, */
    uint32_t followable; /* or there certainly is, up to its place in `spoke_ends`; */
    uint32_t dead_ends;  /* but into copper that touches nothing else. */
    uint32_t fed;        /* There is a track that counts. */
    point spoke_ends[DIRECTIONS];
    uint32_t tracks;
} feeding;

static void note_contact(feeding *own, uint32_t region, uint32_t toucher)
{
    if (region != NO_REGION)
        own->only_contact[region] =
            own->only_contact[region] == PTM_PCB_NONE || own->only_contact[region] == toucher
                ? toucher
                : SEVERAL;
}

static void find_contacts(feeding *own)
{
    for (uint32_t i = 0; i < own->copper.regions; i++)
        own->only_contact[i] = PTM_PCB_NONE;
    FOR_EACH (one, own->copper.contacts.items, own->copper.contacts.count)
        note_contact(own, one->region, one->item);
    FOR_EACH (layer, own->copper.layers.items, own->copper.layers.count) {
        FOR_WIRES (wire, own->wires, own->net) {
            const double extent = extent_between(wire->a, wire->b);
            const uint32_t steps =
                1 + (uint32_t)(extent / (4.0 * own->copper.lattice.pitch + wire->width));
            for (uint32_t i = 0; wire->layers & layer->zone.fill.layers && i <= steps; i++)
                note_contact(own,
                             region_joined_by(&own->copper, layer, wire,
                                              moved(wire->a, direction_of(wire->a, wire->b),
                                                    extent * i / steps)),
                             SEVERAL);
        }
    }
}

/* A spoke into copper that touches nothing else does not count. */
static bool leads_on(const feeding *own, point at)
{
    const uint32_t region = ptm_pcb_region_beside(&own->copper, own->layer, at);
    return region != NO_REGION && own->only_contact[region] == SEVERAL;
}

static uint32_t nearest_direction(double angle)
{
    return (uint32_t)lround(angle / (2 * M_PI) * DIRECTIONS) % DIRECTIONS;
}

static const ptm_pcb_item_def *pad_of(const feeding *own)
{
    return item_at(own->wires->board, own->pad);
}

/* A track is listed once for each bin that it is in, and counts once for its direction. */
static bool count_track(const piece *found, void *arg)
{
    feeding *const own = arg;
    const zone_layer *const zone = &own->layer->zone;
    if (found->net != own->net || found->kind != PTM_PCB_TRACK || found->inside ||
        (found->is_fixed && item_at(own->wires->board, found->owner)->shapes[0].point_count != 2))
        return false;
    for (uint32_t end = 0; end < 2; end++) {
        const point near = end ? found->b : found->a, far = end ? found->a : found->b;
        const uint32_t bit = 1U << nearest_direction(
                                 atan2((double)far.y - near.y, (double)far.x - near.x) + 2 * M_PI);
        if (!(own->fed & bit) && !zone->zone->is_hatched &&
            ptm_pcb_item_covers(pad_of(own), zone->outline->layer, near) &&
            ptm_pcb_fill_fits(zone, far, far, CERTAINLY, PTM_PCB_NONE) && leads_on(own, far)) {
            own->fed |= bit;
            own->tracks++;
        }
    }
    return false;
}

typedef struct feed {
    piece track;
    uint32_t way;
    double cost;
} feed;

/* KiCad drops a blob of fill that is not twice the zone's width in any direction. */
static bool is_lasting(const zone_layer *zone, point at)
{
    for (uint32_t way = 0; way < DIRECTIONS; way++) {
        const double length = zone->fill.width + 2.0 * FILL_TOLERANCE;
        const point end =
            point_near(at.x + length * DIRECTION_X[way], at.y + length * DIRECTION_Y[way]);
        if (ptm_pcb_fill_fits(zone, at, end, CERTAINLY, PTM_PCB_NONE))
            return true;
    }
    return false;
}

/* Runs on from the pad until the fill is under the track's end, or something is in its way. */
static void try_feed(const feeding *own, point from, uint32_t way, int32_t width, double handicap,
                     feed *best)
{
    const layout *const board = own->wires->board;
    const zone_layer *const zone = &own->layer->zone;
    const uint32_t layer = zone->outline->layer;
    const double stretch = way % 2 ? M_SQRT2 : 1,
                 rim = ptm_pcb_item_reach(pad_of(own), layer, from, way * M_PI / 4);
    handicap += own->taken >> way & 1 ? ALONG_A_SPOKE : 0;
    for (int32_t beyond = 0; beyond <= LONGEST_FEED && handicap + beyond < best->cost;
         beyond += FEED_STEP) {
        const double length =
            rim + own->relief.gap + radius_of(&zone->fill) + 2 * FILL_TOLERANCE + beyond;
        const double step = round_to_resolution(board, fmin(length / stretch, PTM_PCB_MAX_WIDTH));
        const point to =
            point_near(from.x + step * DIRECTION_X[way], from.y + step * DIRECTION_Y[way]);
        const piece track = track_piece(board, own->net, layer, width, from, to);
        if (!wire_is_clear(own->wires, &track))
            return;
        if (!ptm_pcb_fill_fits(zone, to, to, CERTAINLY, PTM_PCB_NONE))
            continue;
        const bool leads = leads_on(own, to);
        const double cost = handicap + beyond + (leads ? 0 : INTO_A_POCKET);
        if (cost < best->cost && (leads || is_lasting(zone, to)))
            *best = (feed){track, way, cost};
        if (leads || zone->zone->is_hatched)
            return;
    }
}

/* The last resort, where the only fill near the pad is a spoke and what is at its end. */
static void follow_spoke(const feeding *own, uint32_t way, int32_t width, feed *best)
{
    const layout *const board = own->wires->board;
    const ptm_pcb_item_def *const pad = pad_of(own);
    const uint32_t layer = own->layer->zone.outline->layer;
    const point to = {round_to_resolution(board, own->spoke_ends[way].x),
                      round_to_resolution(board, own->spoke_ends[way].y)};
    const double step =
        round_to_resolution(board, distance_between(pad->centre, to) / (way % 2 ? M_SQRT2 : 1));
    const piece track =
        track_piece(board, own->net, layer, width,
                    point_near(to.x - step * DIRECTION_X[way], to.y - step * DIRECTION_Y[way]), to);
    if (ptm_pcb_item_covers(pad, layer, track.a) && wire_is_clear(own->wires, &track))
        *best = (feed){track, way, 0};
}

/* From the pad's centre, and else from near each of its ends. */
static feed find_feed(const feeding *own)
{
    const layout *const board = own->wires->board;
    const ptm_pcb_item_def *const pad = pad_of(own);
    const uint32_t layer = own->layer->zone.outline->layer;
    const int32_t widths[] = {full_width(board, own->net, layer),
                              narrow_width(board, own->net, layer)};
    feed best = {.cost = INFINITY};
    for (uint32_t start = 0; start <= SPOKES; start++) {
        const double angle = (pad->angle + 90 * start) * M_PI / 180,
                     along = start ? ptm_pcb_pad_reach(pad, layer, start) - widths[1] / 2.0 : 0;
        const point exact = point_near(pad->centre.x + along * cos(angle),
                                       pad->centre.y + along * sin(angle)),
                    from = {round_to_resolution(board, exact.x),
                            round_to_resolution(board, exact.y)};
        if ((start && along <= 0) || !ptm_pcb_item_covers(pad, layer, from))
            continue;
        for (uint32_t way = 0; way < DIRECTIONS; way++)
            for (uint32_t i = 0; i < (widths[0] == widths[1] ? 1U : 2U) && !(own->fed >> way & 1);
                 i++)
                try_feed(own, from, way, widths[i], (i + (start != 0)) * LONGEST_FEED / 4.0, &best);
    }
    for (uint32_t i = 0; i < 2 * DIRECTIONS && best.cost == INFINITY; i++)
        if ((own->followable & ~own->fed) >> i % DIRECTIONS & 1)
            follow_spoke(own, i % DIRECTIONS, widths[i / DIRECTIONS], &best);
    return best;
}

/* Returns how many spokes the pad may lack. */
static uint32_t count_missing(feeding *own)
{
    const zone_layer *const zone = &own->layer->zone;
    spoke spokes[SPOKES];
    const uint32_t count = ptm_pcb_spokes_of(zone, own->pad, &own->relief, spokes);
    uint32_t certain = 0;
    own->taken = own->followable = own->dead_ends = own->fed = own->tracks = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t way = nearest_direction(fmod(spokes[i].angle, 2 * M_PI) + 2 * M_PI);
        point *const end = &own->spoke_ends[way];
        const bool reaches_fill = ptm_pcb_spoke_counts(zone, &spokes[i], end),
                   reaches_pad = !reaches_fill &&
                                 ptm_pcb_spoke_joins_pad(zone, &spokes[i], end) != PTM_PCB_NONE,
                   counts = reaches_pad || (reaches_fill && leads_on(own, *end));
        if ((certain += counts) >= own->relief.least_spokes)
            return 0;
        own->followable |= (uint32_t)(reaches_fill || reaches_pad) << way;
        own->dead_ends |= (uint32_t)(reaches_fill && !counts) << way;
        if (reaches_fill || reaches_pad || ptm_pcb_spoke_may_count(zone, &spokes[i]))
            own->taken |= 1U << way;
    }
    if (!own->taken)
        return 0;
    const piece around = box_probe(ptm_pcb_item_box(pad_of(own)), zone->fill.layers);
    ptm_pcb_index_visit(&own->wires->board->fixed, &around, 0, count_track, own);
    ptm_pcb_index_visit(&own->wires->index, &around, 0, count_track, own);
    return own->relief.least_spokes - LESSER(certain + own->tracks, own->relief.least_spokes);
}

/* A track that ends here is a second thing that its region touches. Returns the spokes that now
 * count. */
static uint32_t revive_spokes(feeding *own, point end)
{
    const uint32_t region = ptm_pcb_region_beside(&own->copper, own->layer, end),
                   before = own->dead_ends;
    for (uint32_t way = 0; way < DIRECTIONS; way++)
        if (own->dead_ends >> way & 1 &&
            (same_point(own->spoke_ends[way], end) ||
             (region != NO_REGION &&
              ptm_pcb_region_beside(&own->copper, own->layer, own->spoke_ends[way]) == region)))
            own->dead_ends &= ~(1U << way);
    note_contact(own, region, SEVERAL);
    return (uint32_t)__builtin_popcount(before ^ own->dead_ends);
}

static bool feed_pad(feeding *own, note_list *notes)
{
    const layout *const board = own->wires->board;
    const zone_layer *const zone = &own->layer->zone;
    if (!is_pad(pad_of(own)->kind) || !(ptm_pcb_item_layers(pad_of(own)) & zone->fill.layers) ||
        !boxes_meet(ptm_pcb_item_box(pad_of(own)), zone->bounds))
        return true;
    own->relief = ptm_pcb_relief_of(zone, own->pad);
    if (own->relief.connection != PTM_PCB_SPOKES || own->relief.least_spokes == 0)
        return true;
    const bool may_add =
        !board->board.nets[own->net].skipped && board->nets[own->net].layers & zone->fill.layers;
    uint32_t missing = count_missing(own);
    for (uint32_t i = 0; missing && may_add && i < MOST_FEEDS; i++, missing--) {
        feed found = find_feed(own);
        if (found.cost == INFINITY)
            break;
        own->fed |= 1U << found.way;
        missing -= LESSER(revive_spokes(own, found.track.b), missing - 1);
        if (!APPEND(own->feeds, found.track))
            return false;
    }
    return !missing || APPEND(*notes, (ptm_pcb_note){PTM_PCB_NOTE_STARVED, own->net, own->pad,
                                                     .other = zone->fill.owner});
}

bool ptm_pcb_feed_starved_pads(wiring *wires, int32_t net, note_list *notes)
{
    const layout *const board = wires->board;
    bool has_rules = false;
    FOR_EACH (zone, board->zones.items, board->zones.count)
        has_rules |= item_at(board, *zone)->net == net && item_at(board, *zone)->zone_width;
    if (!has_rules)
        return true;
    feeding own = {.wires = wires, .net = net};
    bool done = ptm_pcb_fill_zones(&own.copper, wires, net, ALL_LAYERS) &&
                (own.only_contact = calloc(own.copper.regions + 1, sizeof *own.only_contact));
    if (done)
        find_contacts(&own);
    for (size_t i = 0; done && i < own.copper.layers.count; i++) {
        own.layer = &own.copper.layers.items[i];
        for (uint32_t j = 0; done && j < copper_count_of_net(board, net); j++) {
            own.pad = copper_of_net(board, net)[j];
            done = feed_pad(&own, notes);
        }
    }
    done = done && ptm_pcb_add_wires(wires, net, own.feeds.items, own.feeds.count);
    ptm_pcb_fill_release(&own.copper);
    free(own.only_contact);
    free(own.feeds.items);
    return done;
}
