#include "kernels/pcb/finish/room.h"

enum { NUDGE = 1000, NARROWINGS = 24, SHIFTS = 8 };

typedef struct measuring {
    const layout *board;
    piece probe;
    room found;
} measuring;

static double distance_to(point at, const piece *other)
{
    const double x = (double)other->b.x - other->a.x, y = (double)other->b.y - other->a.y,
                 from_x = (double)at.x - other->a.x, from_y = (double)at.y - other->a.y;
    const double share =
        x == 0 && y == 0 ? 0 : fmin(fmax((from_x * x + from_y * y) / (x * x + y * y), 0), 1);
    return hypot(from_x - share * x, from_y - share * y);
}

static bool measure(const piece *found, void *arg)
{
    measuring *const own = arg;
    /* No via is put on its own net's copper either. */
    if (own->probe.kind == PTM_PCB_TRACK && may_touch(own->board, &own->probe, found))
        return false;
    const int32_t clearance = ptm_pcb_clearance(own->board, &own->probe, found);
    if (clearance == NO_CLEARANCE ||
        (found->inside && !ptm_pcb_encloses(found->inside, own->probe.a)))
        return false;
    const double apart = found->inside ? 0 : distance_to(own->probe.a, found) - found->width / 2.0,
                 width = 2 * (apart - clearance);
    if (width < own->found.width) {
        own->found.width = width;
        own->found.item = found->owner;
    }
    if (!is_keepout(found->kind) && width < own->found.copper_width) {
        own->found.copper_width = width;
        own->found.copper_item = found->owner;
    }
    return false;
}

room ptm_pcb_room_at(const layout *board, const piece *pattern, point at)
{
    const double ample = 2.0 * pattern->width;
    measuring own = {
        board, placed(board, *pattern, at, at), {ample, PTM_PCB_NONE, ample, PTM_PCB_NONE}};
    ptm_pcb_index_visit(&board->fixed, &own.probe, board->reach + radius_of(pattern), measure,
                        &own);
    return own.found;
}

static double width_at(const layout *board, const piece *pattern, double x, double y)
{
    return ptm_pcb_room_at(board, pattern, point_near(x, y)).width;
}

/* The place with the most room on a line through a point, by ternary search. */
static point best_along(const layout *board, const piece *pattern, double x, double y, double angle,
                        double reach)
{
    const double c = cos(angle), s = sin(angle);
    double low = -reach, high = reach;
    for (uint32_t i = 0; i < NARROWINGS; i++) {
        const double one = low + (high - low) / 3, other = high - (high - low) / 3;
        if (width_at(board, pattern, x + one * c, y + one * s) <
            width_at(board, pattern, x + other * c, y + other * s))
            low = one;
        else
            high = other;
    }
    return point_near(x + low * c, y + low * s);
}

/* Straight away from the nearest obstacle. */
static double uphill(const layout *board, const piece *pattern, point at)
{
    const double here = width_at(board, pattern, at.x, at.y);
    return atan2(width_at(board, pattern, at.x, at.y + (double)NUDGE) - here,
                 width_at(board, pattern, at.x + (double)NUDGE, at.y) - here);
}

room ptm_pcb_room_in_passage(const layout *board, const piece *pattern, point *at, double pitch)
{
    const double angle = uphill(board, pattern, *at);
    const point start = *at;
    room least = {.width = INFINITY};
    for (int32_t shift = -SHIFTS; shift <= SHIFTS; shift++) {
        const double along = pitch * shift / SHIFTS;
        const point middle = best_along(board, pattern, start.x - along * sin(angle),
                                        start.y + along * cos(angle), angle, pitch);
        const room there = ptm_pcb_room_at(board, pattern, middle);
        if (there.width < least.width) {
            least = there;
            *at = middle;
        }
    }
    return least;
}

room ptm_pcb_most_room_near(const layout *board, const piece *pattern, point *at, double pitch)
{
    for (uint32_t i = 0; i < 2 * DIRECTIONS; i++) {
        const point next = best_along(board, pattern, at->x, at->y, i * M_PI / 4, pitch / 2);
        if (width_at(board, pattern, next.x, next.y) > width_at(board, pattern, at->x, at->y))
            *at = next;
    }
    return ptm_pcb_room_at(board, pattern, *at);
}
