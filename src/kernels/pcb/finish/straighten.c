#include "kernels/pcb/finish/straighten.h"

#include "kernels/pcb/geometry/item.h"

enum { LONGEST_SHORTCUT = 8, CHAMFER_HALVINGS = 4, WIDTH_HALVINGS = 5, NO_DIRECTION = DIRECTIONS };

/* Tracks of one width that follow each other. */
typedef struct run {
    const wiring *wires;
    piece pattern;
    LIST_OF(point) corners;
} run;

static piece track_between(const wiring *wires, const piece *pattern, int32_t width, point from,
                           point to)
{
    piece track =
        track_piece(wires->board, pattern->net, first_layer(pattern->layers), width, from, to);
    track.owner = pattern->owner;
    return track;
}

static bool fits(const run *own, point from, point to)
{
    const piece track = track_between(own->wires, &own->pattern, own->pattern.width, from, to);
    return same_point(from, to) || wire_is_clear(own->wires, &track);
}

/* Its length, and a price for each turn. Angles that are acute cost most, since they trap etchant.
 */
static double cost_of(const run *own, const point *corners, size_t count)
{
    static const double widths_for_turn[] = {0, 0.5, 2, 20, 40};
    double cost = 0;
    uint32_t heading = NO_DIRECTION;
    for (size_t i = 1; i < count; i++) {
        if (same_point(corners[i - 1], corners[i]))
            continue;
        const uint32_t next = direction_of(corners[i - 1], corners[i]);
        cost += distance_between(corners[i - 1], corners[i]) +
                (heading == NO_DIRECTION
                     ? 0
                     : own->pattern.width * widths_for_turn[turn_between(heading, next)]);
        heading = next;
    }
    return cost;
}

/* A rule that holds in an area holds for the whole of a track that touches it. */
static void drop_idle_corners(run *own)
{
    point *const corners = own->corners.items;
    size_t kept = 1;
    for (size_t i = 1; i < own->corners.count; i++) {
        if (same_point(corners[i], corners[kept - 1]))
            continue;
        kept -= kept > 1 &&
                direction_of(corners[kept - 2], corners[kept - 1]) ==
                    direction_of(corners[kept - 1], corners[i]) &&
                (!own->wires->board->area_tags || fits(own, corners[kept - 2], corners[i]));
        corners[kept++] = corners[i];
    }
    own->corners.count = kept;
}

/* Between two corners that are at least two apart. */
static bool take_shortcut(run *own, size_t first, size_t last)
{
    point *const corners = own->corners.items;
    const size_t before = first - (first > 0), after = last + (last + 1 < own->corners.count);
    double least = cost_of(own, corners + before, after - before + 1) - 1;
    point best = {0};
    bool found = false;
    for (uint32_t diagonal_first = 0; diagonal_first < 2; diagonal_first++) {
        const point middle = corner_between(corners[first], corners[last], diagonal_first);
        const double cost = cost_of(
            own, (point[]){corners[before], corners[first], middle, corners[last], corners[after]},
            5);
        if (cost < least && fits(own, corners[first], middle) && fits(own, middle, corners[last])) {
            least = cost;
            best = middle;
            found = true;
        }
    }
    if (!found)
        return false;
    corners[first + 1] = best;
    memmove(corners + first + 2, corners + last, (own->corners.count - last) * sizeof *corners);
    own->corners.count -= last - first - 2;
    drop_idle_corners(own);
    return true;
}

static void take_shortcuts(run *own)
{
    for (size_t first = 0; first + 2 < own->corners.count;) {
        size_t last = LESSER(first + LONGEST_SHORTCUT, own->corners.count - 1);
        while (last >= first + 2 && !take_shortcut(own, first, last))
            last--;
        first = last < first + 2 ? first + 1 : first - (first > 0);
    }
}

static point moved_toward(point from, point to, int32_t amount)
{
    const uint32_t way = direction_of(from, to);
    return (point){from.x + amount * DIRECTION_X[way], from.y + amount * DIRECTION_Y[way]};
}

static double extent_between(point a, point b)
{
    return GREATER(fabs((double)a.x - b.x), fabs((double)a.y - b.y));
}

/* Cuts off a corner of 90 degrees or less. The same extent on both sides keeps the cut on a
 * direction. */
static bool chamfer(run *own, size_t at)
{
    const point before = own->corners.items[at - 1], corner = own->corners.items[at],
                after = own->corners.items[at + 1];
    const uint32_t turn = turn_between(direction_of(before, corner), direction_of(corner, after));
    double extent = LESSER(extent_between(before, corner), extent_between(corner, after));
    for (uint32_t i = 0;
         (turn == 2 || turn == 3) && i < CHAMFER_HALVINGS && extent >= own->pattern.width / 4.0;
         i++, extent /= 2) {
        const int32_t amount = round_to_resolution(own->wires->board, extent);
        const point from = moved_toward(corner, before, amount),
                    to = moved_toward(corner, after, amount);
        if (!fits(own, from, to))
            continue;
        if (!APPEND(own->corners, corner))
            return false;
        memmove(own->corners.items + at + 1, own->corners.items + at,
                (own->corners.count - 1 - at) * sizeof(point));
        own->corners.items[at] = from;
        own->corners.items[at + 1] = to;
        drop_idle_corners(own);
        break;
    }
    return true;
}

static piece widened(const run *own, point from, point to)
{
    const layout *const board = own->wires->board;
    int32_t good = own->pattern.width,
            wanted = full_width(board, own->pattern.net, first_layer(own->pattern.layers)),
            tried = wanted;
    for (uint32_t i = 0; good != tried && i <= WIDTH_HALVINGS; i++) {
        const piece track = track_between(own->wires, &own->pattern, tried, from, to);
        *(wire_is_clear(own->wires, &track) ? &good : &wanted) = tried;
        tried = round_to_resolution(board, good + (wanted - good) / 2.0);
    }
    return track_between(own->wires, &own->pattern, good, from, to);
}

/* The last track of a run, from its end. */
typedef struct run_end {
    const layout *board;
    piece track;
} run_end;

static bool is_passed_in_pad(const piece *found, void *arg)
{
    const run_end *const end = arg;
    if (!is_pad(found->kind) || found->net != end->track.net)
        return false;
    const ptm_pcb_item_def *const pad = &end->board->board.items[found->owner];
    piece corner = end->track;
    corner.a = corner.b;
    return distance_between(pad->centre, end->track.b) <
               distance_between(pad->centre, end->track.a) &&
           pieces_within(&corner, found, -1) &&
           ptm_pcb_item_covers(pad, first_layer(corner.layers), end->track.a);
}

/* Rule checks call a track dangling if it lies within a pad and leads away from its centre. */
static bool is_stub(const run *own, size_t end, size_t next)
{
    run_end last = {own->wires->board, own->pattern};
    last.track.a = own->corners.items[end];
    last.track.b = own->corners.items[next];
    return ptm_pcb_index_visit(&last.board->fixed, &last.track, 0, is_passed_in_pad, &last);
}

static void drop_stubs(run *own)
{
    while (own->corners.count > 2 && is_stub(own, own->corners.count - 1, own->corners.count - 2))
        own->corners.count--;
    while (own->corners.count > 2 && is_stub(own, 0, 1))
        memmove(own->corners.items, own->corners.items + 1, --own->corners.count * sizeof(point));
}

/* Joining or shortening tracks can take them into or out of a rule area, or a net tie. */
static bool still_fits(const run *own)
{
    const layout *const board = own->wires->board;
    for (size_t i = 1; (board->area_tags || board->tied_pads.count) && i < own->corners.count; i++)
        if (!fits(own, own->corners.items[i - 1], own->corners.items[i]))
            return false;
    return true;
}

/* The run is the net's pieces from `first` to before `end`. */
static bool improve_run(run *own, size_t first, size_t end, piece_list *out)
{
    bool done = true;
    drop_idle_corners(own);
    take_shortcuts(own);
    for (size_t at = 1; done && at + 1 < own->corners.count; at++)
        done = chamfer(own, at);
    drop_stubs(own);
    if (!still_fits(own)) {
        for (size_t i = first; done && i < end; i++)
            done = APPEND(*out, *wire_of(own->wires, own->pattern.net, i));
        return done;
    }
    for (size_t i = 1; done && i < own->corners.count; i++)
        done = APPEND(*out, widened(own, own->corners.items[i - 1], own->corners.items[i]));
    return done;
}

/* Whether the second track runs back along the first. */
static bool doubles_back(const piece *first, const piece *next)
{
    return first->kind == PTM_PCB_TRACK && next->kind == PTM_PCB_TRACK &&
           first->owner == next->owner && first->layers == next->layers &&
           turn_between(direction_of(first->a, first->b), direction_of(next->a, next->b)) == 4;
}

bool ptm_pcb_trim_spurs(wiring *wires, int32_t net)
{
    piece_list made = {0};
    bool done = true, has_changed = false;
    for (size_t i = 0; done && i < wires->nets[net].count; i++) {
        piece next = *wire_of(wires, net, i);
        bool is_gone = false;
        while (!is_gone && made.count && doubles_back(&made.items[made.count - 1], &next)) {
            const piece *const last = &made.items[made.count - 1], *const longer =
                                                                       distance_between(last->a,
                                                                                        last->b) >
                                                                               distance_between(
                                                                                   next.a, next.b)
                                                                           ? last
                                                                           : &next;
            const piece rest = track_between(wires, longer, longer->width, last->a, next.b);
            if (!(is_gone = same_point(rest.a, rest.b)) && !wire_is_clear(wires, &rest))
                break;
            next = rest;
            made.count--;
            has_changed = true;
        }
        done = is_gone || APPEND(made, next);
    }
    done = done && (!has_changed || ptm_pcb_rewire(wires, net, made.items, made.count));
    free(made.items);
    return done;
}

static bool continues(const piece *first, const piece *next)
{
    return next->kind == PTM_PCB_TRACK && next->owner == first->owner &&
           next->width == first->width && next->layers == first->layers;
}

bool ptm_pcb_straighten(wiring *wires, int32_t net, uint32_t layers)
{
    const size_t count = wires->nets[net].count;
    piece_list made = {0};
    run own = {.wires = wires};
    bool done = true;
    for (size_t i = 0; done && i < count;) {
        own.pattern = *wire_of(wires, net, i);
        if (own.pattern.kind != PTM_PCB_TRACK || !(own.pattern.layers & layers)) {
            done = APPEND(made, own.pattern);
            i++;
            continue;
        }
        const size_t first = i;
        own.corners.count = 0;
        done = APPEND(own.corners, own.pattern.a);
        for (; done && i < count && continues(&own.pattern, wire_of(wires, net, i)); i++)
            done = APPEND(own.corners, wire_of(wires, net, i)->b);
        done = done && improve_run(&own, first, i, &made);
    }
    done = done && ptm_pcb_rewire(wires, net, made.items, made.count);
    free(made.items);
    free(own.corners.items);
    return done;
}
