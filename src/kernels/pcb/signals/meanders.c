/*
 * A meander is a row of *bumps* on a straight track: out to one side and back, with cut corners.
 * A low bump is only its corners.
 */
#include "kernels/pcb/signals/meanders.h"

enum {
    BUMP_SEGMENTS = 7,
    HIGHEST_BUMP = 6, /* In pitches. */
    PRECISION = 20000,
    LOWERINGS = 7,
};

typedef struct meandering {
    const wiring *wires;
    double missing;
    bool takes_low_bumps; /* Even where a higher one was wanted. */
    piece base;           /* What is left of the track at hand. */
    double pitch;         /* From one leg to the next. */
    const piece *whole;
    piece_list made;
} meandering;

typedef struct own_search {
    const meandering *own;
    const piece *track;
} own_search;

/* A bump that touched other copper of its net would be no detour. */
static bool is_short_cut(const piece *found, void *arg)
{
    const own_search *const search = arg;
    return found->net == search->track->net && found != search->own->whole &&
           is_copper(found->kind) && pieces_within(search->track, found, search->track->width / 2);
}

static bool fits(const meandering *own, const piece *track)
{
    own_search search = {own, track};
    return wire_is_clear(own->wires, track) &&
           !ptm_pcb_index_visit(&own->wires->index, track, track->width, is_short_cut, &search) &&
           !ptm_pcb_index_visit(&own->wires->board->fixed, track, track->width, is_short_cut,
                                &search);
}

/* Returns how many tracks it has, or 0 if it has no room. `side` is 1 for the left, and 7 for the
 * right. */
static uint32_t draw_bump(const meandering *own, point start, double height, uint32_t side,
                          piece tracks[BUMP_SEGMENTS])
{
    static const uint8_t turns[BUMP_SEGMENTS] = {1, 2, 1, 0, 7, 6, 7};
    const layout *const board = own->wires->board;
    const uint32_t way = direction_of(own->base.a, own->base.b);
    const double corner = height < 0.75 * own->pitch ? height / 2 : own->pitch / 4,
                 leg = height - 2 * corner;
    const double lengths[] = {own->pitch / 2, corner * M_SQRT2, leg};
    uint32_t count = 0;
    for (uint32_t i = 0; i < BUMP_SEGMENTS; i++) {
        const uint32_t heading = way + turns[i] * side;
        const point end = moved(
            start, heading,
            round_to_resolution(board, lengths[turn_between(turns[i], 0)] / step_length(heading)));
        if (same_point(start, end))
            continue;
        if (count && direction_of(tracks[count - 1].a, start) == heading % DIRECTIONS)
            start = tracks[--count].a;
        tracks[count] = track_piece(board, own->base.net, first_layer(own->base.layers),
                                    own->base.width, start, end);
        tracks[count].owner = own->base.owner;
        tracks[count++].role = ROLE_MEANDER;
        start = end;
    }
    if (distance_between(own->base.a, start) + own->pitch / 2 > length_of(&own->base))
        return 0;
    for (uint32_t i = 0; i < count; i++)
        if (!fits(own, &tracks[i]))
            return 0;
    return count;
}

/* Of the bump that would add all that is missing. */
static double wanted_height(const meandering *own)
{
    const double low = own->missing / (2 * (M_SQRT2 - 1)),
                 tall = (own->missing + own->pitch * (2 - M_SQRT2)) / 2;
    return fmin(tall >= 0.75 * own->pitch ? tall : fmin(low, 0.74 * own->pitch),
                fmin(HIGHEST_BUMP * own->pitch, PTM_PCB_MAX_WIDTH));
}

static uint32_t find_bump(const meandering *own, point start, piece tracks[BUMP_SEGMENTS])
{
    double height = wanted_height(own);
    for (uint32_t i = 0;
         i < LOWERINGS &&
         (i == 0 || height > (own->takes_low_bumps ? own->base.width / 2.0 : own->pitch));
         i++, height *= 0.65) {
        for (uint32_t side = 1; side < DIRECTIONS; side += 6) {
            const uint32_t count = draw_bump(own, start, height, side, tracks);
            if (count)
                return count;
        }
    }
    return 0;
}

static bool add_straight(meandering *own, point to)
{
    const layout *const board = own->wires->board;
    piece track = own->base;
    track.b = to;
    track.role = track.role == ROLE_PLAIN ? ROLE_MEANDER : track.role;
    return APPEND(own->made, retagged_track(board, track));
}

static bool meander_track(meandering *own)
{
    const layout *const board = own->wires->board;
    const uint32_t way = direction_of(own->base.a, own->base.b);
    own->pitch =
        fmax(3.0 * own->base.width,
             1.0 * own->base.width + ptm_pcb_clearance_for_any(board, &own->base, &own->base));
    for (double along = own->pitch / 2;
         own->missing > PRECISION && along + own->pitch < length_of(&own->base);
         along += own->pitch / 2) {
        piece tracks[BUMP_SEGMENTS];
        const point start =
            moved(own->base.a, way, round_to_resolution(board, along / step_length(way)));
        const uint32_t count = find_bump(own, start, tracks);
        if (!count)
            continue;
        if (!add_straight(own, start))
            return false;
        for (uint32_t i = 0; i < count; i++) {
            own->missing -= length_of(&tracks[i]);
            if (!APPEND(own->made, tracks[i]))
                return false;
        }
        own->base.a = tracks[count - 1].b;
        own->missing += distance_between(start, own->base.a);
        along = 0;
    }
    return same_point(own->base.a, own->whole->a) ? APPEND(own->made, own->base)
                                                  : add_straight(own, own->base.b);
}

/* The longest track that has not been tried, and one beside its partner only after all others. */
static size_t next_track(const wiring *wires, int32_t net, uint64_t *last)
{
    size_t best = SIZE_MAX;
    uint64_t most = 0;
    for (size_t i = 0; i < wires->nets[net].count; i++) {
        const piece *const one = wire_of(wires, net, i);
        const uint64_t rank = (uint64_t)(one->role != ROLE_COUPLED) << 63 |
                              (uint64_t)length_of(one) << 24 |
                              ((uint32_t)one->a.x * 31U + (uint32_t)one->a.y) % (1U << 24);
        if (one->kind == PTM_PCB_TRACK && rank < *last && rank > most) {
            most = rank;
            best = i;
        }
    }
    *last = most;
    return best;
}

static bool meander_tracks(wiring *wires, int32_t net, meandering *own)
{
    uint64_t rank = UINT64_MAX;
    bool done = true;
    for (size_t at;
         done && own->missing > PRECISION && (at = next_track(wires, net, &rank)) != SIZE_MAX;) {
        const double missing = own->missing;
        bool is_legal = true;
        own->made.count = 0;
        for (size_t i = 0; done && i < wires->nets[net].count; i++) {
            own->base = *(own->whole = wire_of(wires, net, i));
            done = i == at ? meander_track(own) : APPEND(own->made, own->base);
        }
        /* A part of a track may have left the rule area that the whole was allowed by. */
        FOR_EACH (one, own->made.items, has_local_rules(wires->board) ? own->made.count : 0)
            is_legal = is_legal && wire_is_clear(wires, one);
        own->missing = is_legal ? own->missing : missing;
        done = done && (!is_legal || ptm_pcb_rewire(wires, net, own->made.items, own->made.count));
    }
    return done;
}

/* A few high bumps part a pair for less of its way than many low ones. */
bool ptm_pcb_add_meanders(wiring *wires, int32_t net, double extra)
{
    meandering own = {wires, .missing = extra};
    bool done = meander_tracks(wires, net, &own);
    own.takes_low_bumps = true;
    done = done && meander_tracks(wires, net, &own);
    free(own.made.items);
    return done;
}
