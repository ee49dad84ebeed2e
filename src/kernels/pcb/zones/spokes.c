/*
 * KiCad draws a spoke to half the zone's width beyond the thermal gap. It keeps the spoke if its
 * tip lies in the fill, or if it and another spoke each hold the other's tip. Knockouts then cut
 * it, and what is left narrower than the zone's width goes.
 */
#include "kernels/pcb/zones/spokes.h"

#include "kernels/pcb/geometry/item.h"

enum {
    OVERLAP = 20000, /* Of a spoke with its pad, to be sure that they are joined. */
    SPOKE_LANES = 2, /* Lines to try on each side of a spoke's middle. */
    RINGS = 4,       /* Of places to try around its tip, */
    RAYS = 16,       /* and those on each. */
};

/* In the pad's own frame, about its centre. */
typedef struct extent {
    double left, bottom, right, top;
    bool is_disc;
} extent;

static extent extent_of(const ptm_pcb_item_def *pad, uint32_t layer)
{
    const double c = cos(pad->angle * M_PI / 180), s = sin(pad->angle * M_PI / 180);
    extent all = {INFINITY, INFINITY, -INFINITY, -INFINITY, false};
    uint32_t points = 0;
    FOR_EACH (shape, pad->shapes, pad->shape_count) {
        for (uint32_t i = 0; shape->layer == layer && i < shape->point_count; i++, points++) {
            const double x = (double)shape->points[i].x - pad->centre.x,
                         y = (double)shape->points[i].y - pad->centre.y,
                         radius = shape->width / 2.0;
            const double along = x * c + y * s, across = y * c - x * s;
            all = (extent){fmin(all.left, along - radius), fmin(all.bottom, across - radius),
                           fmax(all.right, along + radius), fmax(all.top, across + radius), false};
        }
    }
    all.is_disc = points == 1;
    return all;
}

/* From the middle of a box to its border. */
static double to_border(const extent *of, double margin, double angle)
{
    const double x = (of->right - of->left) / 2 + margin, y = (of->top - of->bottom) / 2 + margin;
    return of->is_disc ? x : fmin(x / fabs(cos(angle)), y / fabs(sin(angle)));
}

uint32_t ptm_pcb_spokes_of(const zone_layer *zone, uint32_t number, const thermal_relief *relief,
                           spoke spokes[SPOKES])
{
    const ptm_pcb_item_def *const pad = item_at(zone->wires->board, number);
    const uint32_t layer = zone->outline->layer;
    const extent size = extent_of(pad, layer);
    const double turn = pad->angle * M_PI / 180, x = (size.left + size.right) / 2,
                 y = (size.bottom + size.top) / 2, long_side = size.right - size.left,
                 short_side = size.top - size.bottom;
    const bool is_solid = relief->connection == PTM_PCB_SOLID;
    const double width =
        fmin(is_solid ? HUGE_VAL : relief->spoke_width, fmin(long_side, short_side));
    /* Without the zone's rules, a pad that is off its centre may be a mere hull, or have no spokes.
     */
    if (relief->connection == PTM_PCB_APART ||
        (!is_solid && zone->has_rules && width < zone->fill.width) ||
        (!zone->has_rules && 64 * (x * x + y * y) > long_side * short_side))
        return 0;
    const double first = zone->has_rules ? pad->spoke_angle : size.is_disc ? 45 : 0;
    for (uint32_t i = 0; i < SPOKES; i++) {
        const double own_angle = (first + 90 * i) * M_PI / 180;
        spoke *const one = &spokes[i];
        *one = (spoke){number,
                       pad->centre.x + x * cos(turn) - y * sin(turn),
                       pad->centre.y + x * sin(turn) + y * cos(turn),
                       turn + own_angle,
                       .width = (int32_t)GREATER(width, zone->fill.width),
                       .gap = is_solid ? 0 : relief->gap};
        one->edge = ptm_pcb_item_reach(pad, layer, point_near(one->x, one->y), one->angle);
        one->gap_end = is_solid ? one->edge - OVERLAP - 2 * FILL_TOLERANCE
                                : to_border(&size, one->gap + zone->fill.width / 2.0, own_angle) -
                                      zone->fill.width / 2.0;
    }
    return SPOKES;
}

static point point_on(const spoke *one, double along, double aside)
{
    const double c = cos(one->angle), s = sin(one->angle);
    return point_near(one->x + along * c - aside * s, one->y + along * s + aside * c);
}

static double tip_of(const zone_layer *zone, const spoke *one)
{
    return one->gap_end + zone->fill.width / 2.0 + FILL_TOLERANCE;
}

/* The middle first, and then further out on each side in turn, while the disc is in the spoke. */
static double lane_offset(const zone_layer *zone, const spoke *one, uint32_t lane)
{
    const uint32_t steps = (lane + 1) / 2;
    return (lane % 2 ? 0.5 : -0.5) * (one->width - zone->fill.width) * steps / SPOKE_LANES;
}

/* The disc that starts here still reaches to `short_by` from the pad. */
static bool find_foot(const zone_layer *zone, const spoke *one, double aside, double short_by,
                      point *foot)
{
    const ptm_pcb_item_def *const pad = item_at(zone->wires->board, one->pad);
    const uint32_t layer = zone->outline->layer;
    const double rim = aside == 0
                           ? one->edge
                           : ptm_pcb_item_reach(pad, layer, point_on(one, 0, aside), one->angle);
    *foot = point_on(one, rim + short_by + (zone->has_rules ? zone->fill.width / 2.0 - OVERLAP : 0),
                     aside);
    /* The fill is cut out of the hole, so it misses a pad that has no ring. */
    const point overlap = point_on(one, rim - OVERLAP / 2.0, aside);
    return ptm_pcb_item_covers(pad, layer, overlap) &&
           !(short_by == 0 && zone->has_rules && pad->drill &&
             ptm_pcb_point_within(overlap, pad->hole_from, pad->hole_to,
                                  pad->drill / 2 + FILL_TOLERANCE));
}

static bool comes_within(const zone_layer *zone, const spoke *one, double short_by, point *end)
{
    const double certain_radius = zone->fill.width / 2.0 - FILL_TOLERANCE,
                 tip = tip_of(zone, one) + 100;
    for (uint32_t lane = 0; lane <= 2 * SPOKE_LANES; lane++) {
        const double aside = lane_offset(zone, one, lane);
        point foot;
        *end = point_on(one, tip, aside);
        if (lane != 0 && aside == 0)
            break;
        if (!ptm_pcb_fill_fits(zone, *end, *end, CERTAINLY, PTM_PCB_NONE))
            continue;
        const point nearer = point_on(one, tip, copysign(fmin(fabs(aside), certain_radius), aside));
        if ((one->gap == 0 || ptm_pcb_fill_fits(zone, nearer, nearer, CERTAINLY, PTM_PCB_NONE)) &&
            find_foot(zone, one, aside, short_by, &foot) &&
            ptm_pcb_fill_fits(zone, foot, *end, CERTAINLY, one->gap ? one->pad : PTM_PCB_NONE))
            return true;
    }
    return false;
}

bool ptm_pcb_spoke_joins(const zone_layer *zone, const spoke *one, point *end)
{
    return comes_within(zone, one, 0, end);
}

bool ptm_pcb_spoke_counts(const zone_layer *zone, const spoke *one, point *end)
{
    return comes_within(zone, one, one->gap / 2.0, end);
}

/* KiCad squares off the corners of the fill that it tests a tip against. */
static bool tip_may_be_filled(const zone_layer *zone, const spoke *one)
{
    for (uint32_t i = RAYS - 1; i < RAYS * (RINGS + 1); i++) {
        const uint32_t ring = i / RAYS;
        const double radius = M_SQRT1_2 * zone->fill.width * ring / RINGS,
                     angle = 2 * M_PI * i / RAYS;
        const point at =
            point_on(one, tip_of(zone, one) + radius * cos(angle), radius * sin(angle));
        if (ptm_pcb_fill_fits(zone, at, at, POSSIBLY, PTM_PCB_NONE))
            return true;
    }
    return false;
}

static bool may_cross_the_gap(const zone_layer *zone, const spoke *one)
{
    for (uint32_t lane = 0; lane <= 2 * SPOKE_LANES; lane++) {
        for (int32_t step = 1; step >= -1; step--) {
            const point at = point_on(one, one->edge + (one->gap + step * zone->fill.width) / 2.0,
                                      lane_offset(zone, one, lane));
            if (ptm_pcb_fill_fits(zone, at, at, POSSIBLY, one->pad))
                return true;
        }
    }
    return false;
}

typedef struct meeting {
    const zone_layer *zone;
    const spoke *mine;
    double margin;
    uint32_t pad;
} meeting;

static bool holds_tip(const meeting *own, const spoke *holder, const spoke *other)
{
    const point tip = point_on(other, tip_of(own->zone, other), 0);
    const double x = tip.x - holder->x, y = tip.y - holder->y, c = cos(holder->angle),
                 s = sin(holder->angle), along = x * c + y * s;
    return along > own->margin && along < tip_of(own->zone, holder) - own->margin &&
           fabs(y * c - x * s) < holder->width / 2.0 - own->margin;
}

static bool has_meeting_spoke(const piece *found, void *arg)
{
    meeting *const own = arg;
    if (!is_pad(found->kind) || found->net != own->zone->fill.net || found->owner == own->mine->pad)
        return false;
    const thermal_relief relief = ptm_pcb_relief_of(own->zone, found->owner);
    spoke theirs[SPOKES];
    const uint32_t count = relief.connection == PTM_PCB_SPOKES
                               ? ptm_pcb_spokes_of(own->zone, found->owner, &relief, theirs)
                               : 0;
    for (uint32_t i = 0; i < count; i++)
        if (holds_tip(own, own->mine, &theirs[i]) && holds_tip(own, &theirs[i], own->mine))
            own->pad = found->owner;
    return own->pad != PTM_PCB_NONE;
}

/* The pad with a spoke that it meets, or PTM_PCB_NONE. */
static uint32_t find_meeting(const zone_layer *zone, const spoke *one, certainty how)
{
    meeting own = {zone, one, how == CERTAINLY ? 2 * FILL_TOLERANCE : -2 * FILL_TOLERANCE,
                   PTM_PCB_NONE};
    piece tip = zone->fill;
    tip.a = tip.b = point_on(one, tip_of(zone, one), 0);
    if (zone->has_rules && one->gap != 0)
        ptm_pcb_index_visit(&zone->wires->board->fixed, &tip, zone->reach, has_meeting_spoke, &own);
    return own.pad;
}

bool ptm_pcb_spoke_may_count(const zone_layer *zone, const spoke *one)
{
    return may_cross_the_gap(zone, one) &&
           (tip_may_be_filled(zone, one) || find_meeting(zone, one, POSSIBLY) != PTM_PCB_NONE);
}

/* Two spokes are certain to be wide enough where they meet only if they are in one line. */
uint32_t ptm_pcb_spoke_joins_pad(const zone_layer *zone, const spoke *one, point *end)
{
    const uint32_t number = find_meeting(zone, one, CERTAINLY), layer = zone->outline->layer;
    if (number == PTM_PCB_NONE)
        return PTM_PCB_NONE;
    const ptm_pcb_item_def *const other = item_at(zone->wires->board, number);
    const double x = other->centre.x - one->x, y = other->centre.y - one->y, c = cos(one->angle),
                 s = sin(one->angle), along = x * c + y * s;
    const point middle = point_on(one, along, 0);
    const double landing = along - ptm_pcb_item_reach(other, layer, middle, one->angle + M_PI);
    *end = point_on(one, landing, 0);
    return (fabs(y * c - x * s) < FILL_TOLERANCE || landing + OVERLAP < tip_of(zone, one)) &&
                   ptm_pcb_item_covers(other, layer, middle) &&
                   ptm_pcb_fill_fits(zone, point_on(one, one->edge, 0), *end, CERTAINLY, one->pad)
               ? number
               : PTM_PCB_NONE;
}
