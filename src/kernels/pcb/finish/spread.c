/* A track between two others slides sideways, and those grow or shrink to meet it. */
#include "kernels/pcb/finish/spread.h"

#include "kernels/pcb/finish/run.h"

/* Twice the clearance along a track is worth this share of its length. */
static const double WORTH_OF_ROOM = 0.3;

static double room_of(const track_run *run, point from, point to, double enough)
{
    const layout *const board = run->wires->board;
    const piece track = ptm_pcb_run_track(run, from, to);
    return ptm_pcb_slack(board, &board->fixed, &track,
                         ptm_pcb_slack(board, &run->wires->index, &track, enough));
}

/* Of three tracks. The first bit of room is worth most. */
static double merit_of(const track_run *run, const point corners[4], double enough)
{
    double merit = 0;
    for (size_t i = 0; i < 3; i++) {
        const double length = distance_between(corners[i], corners[i + 1]),
                     lacking =
                         1 - fmax(room_of(run, corners[i], corners[i + 1], enough), 0) / enough;
        merit -= length + WORTH_OF_ROOM * (length + 4 * enough) * lacking * lacking;
    }
    return merit;
}

/* By twice `amount`, in the cross product with the middle track's direction. */
static bool slide(const track_run *run, const point from[4], int32_t amount, point to[4])
{
    const uint32_t middle = direction_of(from[1], from[2]);
    memcpy(to, from, 4 * sizeof *to);
    for (size_t end = 0; end < 2; end++) {
        const uint32_t way = direction_of(from[2 * end], from[2 * end + 1]);
        const int32_t across = cross_of_ways(middle, way);
        if (across == 0)
            return false;
        to[1 + end] = moved(from[1 + end], way, 2.0 * amount / across);
    }
    for (size_t i = 0; i < 3; i++)
        if (same_point(to[i], to[i + 1]) ||
            direction_of(to[i], to[i + 1]) != direction_of(from[i], from[i + 1]) ||
            distance_between(to[i], to[i + 1]) <
                fmin(distance_between(from[i], from[i + 1]), 2.0 * run->pattern.width) ||
            !ptm_pcb_run_fits(run, to[i], to[i + 1]))
            return false;
    return true;
}

static bool spread_run(track_run *run)
{
    static const double shares[] = {0.5, -0.5, 0.25, -0.25, 0.1, -0.1};
    const layout *const board = run->wires->board;
    const double enough =
        fmax(ptm_pcb_clearance_for_any(board, &run->pattern, &run->pattern), 1) +
        GREATER(full_width(board, run->pattern.net, first_layer(run->pattern.layers)) -
                    run->pattern.width,
                0) /
            2.0;
    for (size_t first = 0; first + 3 < run->corners.count; first++) {
        point *const corners = run->corners.items + first, tried[4];
        if (room_of(run, corners[1], corners[2], enough) >= enough)
            continue;
        double best = merit_of(run, corners, enough);
        for (size_t i = 0; i < COUNT_OF(shares); i++) {
            if (!slide(run, corners, round_to_resolution(board, enough * shares[i]), tried))
                continue;
            const double merit = merit_of(run, tried, enough);
            if (merit > best + enough / 100) {
                best = merit;
                memcpy(corners, tried, sizeof tried);
            }
        }
    }
    return true;
}

bool ptm_pcb_spread(wiring *wires, int32_t net)
{
    return ptm_pcb_edit_runs(wires, net, spread_run);
}
