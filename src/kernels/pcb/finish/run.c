#include "kernels/pcb/finish/run.h"

piece ptm_pcb_run_track(const track_run *own, point from, point to)
{
    piece track = track_piece(own->wires->board, own->pattern.net, first_layer(own->pattern.layers),
                              own->pattern.width, from, to);
    track.owner = own->pattern.owner;
    return track;
}

/* Cutting a corner by less than its own width does not count. */
static bool is_quiet_area(const piece *found, void *arg)
{
    const piece *const track = arg;
    const double extent = extent_between(track->a, track->b);
    const uint32_t steps = found->kind == PTM_PCB_QUIET_AREA && found->inside
                               ? 1 + (uint32_t)fmin(extent / track->width, 1000)
                               : 0;
    for (uint32_t i = 0; i < steps; i++) {
        const point at =
            moved(track->a, direction_of(track->a, track->b), extent * (i + 0.5) / steps);
        if (box_holds(box_grown(box_of(found), -track->width), at) &&
            ptm_pcb_encloses(found->inside, at))
            return true;
    }
    return false;
}

static bool enters_quiet_area(const layout *board, piece track)
{
    return board->has_quiet_areas &&
           ptm_pcb_index_visit(&board->fixed, &track, 0, is_quiet_area, &track);
}

bool ptm_pcb_run_fits(const track_run *own, point from, point to)
{
    const piece track = ptm_pcb_run_track(own, from, to);
    return same_point(from, to) ||
           (wire_is_clear(own->wires, &track) &&
            !(own->is_quiet && enters_quiet_area(own->wires->board, track)));
}

/* A rule that holds in an area holds for the whole of a track that touches it. */
void ptm_pcb_drop_idle_corners(track_run *own)
{
    point *const corners = own->corners.items;
    size_t kept = 1;
    for (size_t i = 1; i < own->corners.count; i++) {
        if (same_point(corners[i], corners[kept - 1]))
            continue;
        kept -=
            kept > 1 &&
            direction_of(corners[kept - 2], corners[kept - 1]) ==
                direction_of(corners[kept - 1], corners[i]) &&
            (!own->wires->board->area_tags || ptm_pcb_run_fits(own, corners[kept - 2], corners[i]));
        corners[kept++] = corners[i];
    }
    own->corners.count = kept;
}

bool ptm_pcb_path_fits(const track_run *own, const point *corners, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (!ptm_pcb_run_fits(own, corners[i - 1], corners[i]))
            return false;
    return true;
}

static bool edit_run(track_run *own, run_editor *edit, piece_list *out)
{
    const bool may_move = own->pattern.kind == PTM_PCB_TRACK && own->pattern.role == ROLE_PLAIN;
    own->corners.count = 0;
    own->is_quiet = true;
    bool done = APPEND(own->corners, own->pattern.a);
    FOR_EACH (track, own->tracks, may_move ? own->track_count : 0) {
        own->is_quiet = own->is_quiet && !enters_quiet_area(own->wires->board, *track);
        done = done && APPEND(own->corners, track->b);
    }
    if (done && may_move) {
        ptm_pcb_drop_idle_corners(own);
        done = edit(own);
    }
    const bool has_moved =
        may_move && (!has_local_rules(own->wires->board) ||
                     ptm_pcb_path_fits(own, own->corners.items, own->corners.count));
    for (size_t i = 0; done && i < (has_moved ? own->corners.count - 1 : own->track_count); i++)
        done = APPEND(*out, has_moved ? ptm_pcb_run_track(own, own->corners.items[i],
                                                          own->corners.items[i + 1])
                                      : own->tracks[i]);
    return done;
}

static bool continues(const piece *first, const piece *next)
{
    return next->owner == first->owner && next->width == first->width && next->role == first->role;
}

bool ptm_pcb_edit_runs(wiring *wires, int32_t net, run_editor *edit)
{
    const size_t count = wires->nets[net].count;
    piece_list made = {0};
    track_run own = {.wires = wires, .before = &made};
    bool done = true;
    for (size_t i = 0; done && i < count; i += own.track_count) {
        own.pattern = *(own.tracks = wire_of(wires, net, i));
        for (own.track_count = 1;
             i + own.track_count < count && continues(own.tracks, own.tracks + own.track_count);)
            own.track_count++;
        done = edit_run(&own, edit, &made);
    }
    done = done && ptm_pcb_rewire(wires, net, made.items, made.count);
    free(made.items);
    free(own.corners.items);
    return done;
}
