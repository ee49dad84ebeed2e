#include "kernels/pcb/finish/straighten.h"

#include "kernels/pcb/finish/run.h"
#include "kernels/pcb/geometry/item.h"

enum {
    LONGEST_SHORTCUT = 8,
    CHAMFER_HALVINGS = 4,
    CORNERS_TO_SQUARE = 3,
    NO_DIRECTION = DIRECTIONS
};

/* Prices, in widths of the track. Acute angles cost most, since they trap etchant. */
static const double TURN_PRICES[] = {0, 0.5, 2, 20, 40}, CRUMB_PRICE = 1.5, ASKEW_PRICE = 2.5,
                    ACUTE_JOIN_PRICE = 8;

/* What is at one end of a run. */
typedef struct run_end_state {
    const track_run *run;
    point at;
    double prices[DIRECTIONS]; /* For leaving it each way. */
    double rims[DIRECTIONS];   /* How far a pad that is not round reaches along its axes. */
    const ptm_pcb_item_def *pad;
    bool is_shared; /* With a via, or with another track. */
} run_end_state;

typedef struct straightening {
    track_run *run;
    run_end_state ends[2];
} straightening;

static bool note_company(const piece *found, void *arg)
{
    run_end_state *const end = arg;
    const track_run *const run = end->run;
    const uint32_t layer = first_layer(run->pattern.layers);
    if (found->net != run->pattern.net)
        return false;
    if (is_pad(found->kind) &&
        ptm_pcb_item_covers(item_at(run->wires->board, found->owner), layer, end->at))
        end->pad = item_at(run->wires->board, found->owner);
    if (!same_point(found->a, end->at) && !same_point(found->b, end->at))
        return false;
    end->is_shared |= found->kind == PTM_PCB_TRACK || found->kind == PTM_PCB_VIA;
    for (uint32_t way = 0; found->kind == PTM_PCB_TRACK && way < DIRECTIONS; way++)
        if (turn_between(way, direction_of(end->at, same_point(found->a, end->at) ? found->b
                                                                                  : found->a)) <= 1)
            end->prices[way] = ACUTE_JOIN_PRICE;
    return false;
}

static bool note_later_run(const piece *found, void *arg)
{
    const track_run *const run = ((const run_end_state *)arg)->run;
    return found >= run->tracks + run->track_count && note_company(found, arg);
}

static run_end_state inspect_end(const track_run *run, point at)
{
    run_end_state end = {run, .at = at};
    const piece probe = {at, at, .layers = run->pattern.layers};
    ptm_pcb_index_visit(&run->wires->board->fixed, &probe, 0, note_company, &end);
    ptm_pcb_index_visit(&run->wires->index, &probe, 0, note_later_run, &end);
    FOR_EACH (earlier, run->before->items, run->before->count)
        if (earlier->layers & probe.layers)
            note_company(earlier, &end);
    for (uint32_t way = 0; end.pad && way < DIRECTIONS; way++) {
        const uint32_t layer = first_layer(run->pattern.layers);
        if (!leaves_askew(end.pad, layer, at, moved(at, way + 1, 1)))
            continue;
        end.prices[(way + 1) % DIRECTIONS] += ASKEW_PRICE;
        end.rims[way] = ptm_pcb_item_reach(end.pad, layer, at, way * M_PI / 4);
    }
    return end;
}

/* A track that turns while it is still inside the pad does not leave it squarely either. */
static double price_of_leaving(const run_end_state *end, uint32_t way, double length)
{
    return end->prices[way] +
           (length < end->rims[way] - end->run->pattern.width / 2.0 ? ASKEW_PRICE : 0);
}

/* Of a part of the run: its length, and the prices. */
static double cost_of(const straightening *own, const point *corners, size_t count)
{
    const double width = own->run->pattern.width;
    double cost = 0;
    uint32_t heading = NO_DIRECTION;
    for (size_t i = 1; i < count; i++) {
        if (same_point(corners[i - 1], corners[i]))
            continue;
        const uint32_t next = direction_of(corners[i - 1], corners[i]);
        const double length = distance_between(corners[i - 1], corners[i]);
        cost += length +
                width * ((heading == NO_DIRECTION ? 0 : TURN_PRICES[turn_between(heading, next)]) +
                         (length < width ? CRUMB_PRICE : 0));
        for (size_t end = 0; end < 2; end++)
            cost += same_point(corners[i - 1 + end], own->ends[end].at)
                        ? width * price_of_leaving(&own->ends[end], next ^ (end ? 4 : 0), length)
                        : 0;
        heading = next;
    }
    return cost;
}

/* Puts `count` corners between two that stay. The list has room. */
static void splice(track_run *run, size_t first, size_t last, const point *between, size_t count)
{
    point *const corners = run->corners.items;
    memmove(corners + first + 1 + count, corners + last,
            (run->corners.count - last) * sizeof *corners);
    memcpy(corners + first + 1, between, count * sizeof *corners);
    run->corners.count += first + 1 + count - last;
    ptm_pcb_drop_idle_corners(run);
}

/* Between two corners that are at least two apart. */
static bool take_shortcut(const straightening *own, size_t first, size_t last)
{
    const point *const corners = own->run->corners.items;
    const size_t before = first - (first > 0), after = last + (last + 1 < own->run->corners.count);
    double least = cost_of(own, corners + before, after - before + 1) - 1;
    point best = {0};
    bool found = false;
    for (uint32_t diagonal_first = 0; diagonal_first < 2; diagonal_first++) {
        const point path[] = {corners[before], corners[first],
                              corner_between(corners[first], corners[last], diagonal_first),
                              corners[last], corners[after]};
        const double cost = cost_of(own, path, COUNT_OF(path));
        if (cost < least && ptm_pcb_path_fits(own->run, path + 1, 3)) {
            least = cost;
            best = path[2];
            found = true;
        }
    }
    if (found)
        splice(own->run, first, last, &best, 1);
    return found;
}

static void take_shortcuts(const straightening *own)
{
    for (size_t first = 0; first + 2 < own->run->corners.count;) {
        size_t last = LESSER(first + LONGEST_SHORTCUT, own->run->corners.count - 1);
        while (last >= first + 2 && !take_shortcut(own, first, last))
            last--;
        first = last < first + 2 ? first + 1 : first - (first > 0);
    }
}

/* Tries a short straight way out of the first end, and then two tracks back to the run. The list
 * has room. */
static void square_start(const straightening *own)
{
    track_run *const run = own->run;
    const point *const corners = run->corners.items;
    const run_end_state *const end = own->ends;
    double gain = 1;
    point best[2];
    size_t best_last = 0;
    for (uint32_t way = 0; price_of_leaving(end, direction_of(corners[0], corners[1]),
                                            distance_between(corners[0], corners[1])) > 0 &&
                           way < DIRECTIONS;
         way++) {
        const double rim = end->pad ? ptm_pcb_item_reach(end->pad, first_layer(run->pattern.layers),
                                                         end->at, way * M_PI / 4)
                                    : run->pattern.width;
        const point stub =
            moved(end->at, way,
                  round_to_resolution(run->wires->board,
                                      fmin((rim + run->pattern.width / 2.0) / step_length(way),
                                           PTM_PCB_MAX_WIDTH)));
        for (size_t i = 2;
             end->prices[way] == 0 && i < 2 * LESSER(run->corners.count, CORNERS_TO_SQUARE + 1);
             i++) {
            const size_t last = i / 2, after = last + (last + 1 < run->corners.count);
            const point path[] = {end->at, stub, corner_between(stub, corners[last], i % 2),
                                  corners[last], corners[after]};
            const double saved =
                cost_of(own, corners, after + 1) - cost_of(own, path, COUNT_OF(path));
            if (saved > gain && ptm_pcb_path_fits(run, path, 4)) {
                gain = saved;
                memcpy(best, path + 1, sizeof best);
                best_last = last;
            }
        }
    }
    if (best_last)
        splice(run, 0, best_last, best, 2);
}

/* A jog that is too small to see goes, if the track can start that much off its pad's centre. */
static void absorb_jog(straightening *own)
{
    track_run *const run = own->run;
    point *const corners = run->corners.items;
    const run_end_state *const end = own->ends;
    for (size_t jog = 0; jog < 2 && jog + 2 < run->corners.count && end->pad && !end->is_shared;
         jog++) {
        const uint32_t way = direction_of(corners[jog + 1], corners[jog + 2]);
        const point start = {corners[0].x + (corners[jog + 1].x - corners[jog].x),
                             corners[0].y + (corners[jog + 1].y - corners[jog].y)};
        bool is_inside = distance_between(corners[jog], corners[jog + 1]) < run->pattern.width &&
                         (jog == 0 || direction_of(corners[0], corners[1]) == way);
        for (uint32_t around = 0; is_inside && around < DIRECTIONS; around += 2)
            is_inside = ptm_pcb_item_covers(end->pad, first_layer(run->pattern.layers),
                                            moved(start, around, run->pattern.width / 2.5));
        if (is_inside && end->prices[way] == 0 && ptm_pcb_run_fits(run, start, corners[jog + 2])) {
            own->ends->at = corners[0] = start;
            splice(run, 0, jog + 2, &start, 0);
            return;
        }
    }
}

static void turn_round(straightening *own)
{
    point *const corners = own->run->corners.items;
    const run_end_state first = own->ends[0];
    for (size_t i = 0, j = own->run->corners.count - 1; i < j; i++, j--) {
        const point corner = corners[i];
        corners[i] = corners[j];
        corners[j] = corner;
    }
    own->ends[0] = own->ends[1];
    own->ends[1] = first;
}

/* Cuts off a corner of 90 degrees or less. The same extent on both sides keeps the cut on a
 * direction. */
static bool chamfer(track_run *own, size_t at)
{
    const point before = own->corners.items[at - 1], corner = own->corners.items[at],
                after = own->corners.items[at + 1];
    const uint32_t turn = turn_between(direction_of(before, corner), direction_of(corner, after));
    double extent = LESSER(extent_between(before, corner), extent_between(corner, after));
    for (uint32_t i = 0;
         (turn == 2 || turn == 3) && i < CHAMFER_HALVINGS && extent >= own->pattern.width / 4.0;
         i++, extent /= 2) {
        const int32_t amount = round_to_resolution(own->wires->board, extent);
        const point from = moved(corner, direction_of(corner, before), amount),
                    to = moved(corner, direction_of(corner, after), amount);
        if (!ptm_pcb_run_fits(own, from, to))
            continue;
        if (!APPEND(own->corners, corner))
            return false;
        memmove(own->corners.items + at + 1, own->corners.items + at,
                (own->corners.count - 1 - at) * sizeof(point));
        own->corners.items[at] = from;
        own->corners.items[at + 1] = to;
        ptm_pcb_drop_idle_corners(own);
        break;
    }
    return true;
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
static bool is_stub(const track_run *own, size_t end, size_t next)
{
    run_end last = {own->wires->board, own->pattern};
    last.track.a = own->corners.items[end];
    last.track.b = own->corners.items[next];
    return ptm_pcb_index_visit(&last.board->fixed, &last.track, 0, is_passed_in_pad, &last);
}

static void drop_stubs(track_run *own)
{
    while (own->corners.count > 2 && is_stub(own, own->corners.count - 1, own->corners.count - 2))
        own->corners.count--;
    while (own->corners.count > 2 && is_stub(own, 0, 1))
        memmove(own->corners.items, own->corners.items + 1, --own->corners.count * sizeof(point));
}

static bool straighten_run(track_run *run)
{
    straightening own = {run,
                         {inspect_end(run, run->corners.items[0]),
                          inspect_end(run, run->corners.items[run->corners.count - 1])}};
    take_shortcuts(&own);
    for (size_t end = 0; end < 2 && run->corners.count > 1; end++) {
        if (!RESERVE(run->corners.items, run->corners.capacity, run->corners.count + 2))
            return false;
        square_start(&own);
        absorb_jog(&own);
        turn_round(&own);
    }
    for (size_t at = 1; at + 1 < run->corners.count; at++)
        if (!chamfer(run, at))
            return false;
    drop_stubs(run);
    return true;
}

bool ptm_pcb_straighten(wiring *wires, int32_t net)
{
    return ptm_pcb_edit_runs(wires, net, straighten_run);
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
            const piece rest =
                ptm_pcb_run_track(&(track_run){wires, .pattern = *longer}, last->a, next.b);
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
