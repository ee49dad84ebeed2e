#include "kernels/pcb/finish/nudge.h"

#include "kernels/pcb/planes/via_sites.h"

/* The last two tracks of a branch that ends at a via, and their corners from the via on. */
typedef struct tail {
    piece *tracks[2];
    point corners[3];
    bool is_reversed; /* The branch ends at the via, and does not begin there. */
} tail;

/* Returns how many branches end there, or 0 if one of them cannot be changed. */
static size_t find_tails(piece_list *all, const piece *via, tail tails[2])
{
    size_t count = 0;
    FOR_EACH (one, all->items, all->count) {
        const bool is_reversed = same_point(one->b, via->a);
        if (one->kind != PTM_PCB_TRACK || !(one->layers & via->layers) ||
            !(is_reversed || same_point(one->a, via->a)))
            continue;
        if (count == 2 || one == (is_reversed ? all->items : all->items + all->count - 1))
            return 0;
        piece *const next = is_reversed ? one - 1 : one + 1;
        if (next->owner != one->owner || next->width != one->width || !next->layers ||
            one->role != ROLE_PLAIN || next->role != ROLE_PLAIN)
            return 0;
        tails[count++] =
            (tail){{one, next},
                   {via->a, is_reversed ? one->a : one->b, is_reversed ? next->a : next->b},
                   is_reversed};
    }
    return count;
}

static piece track_of(const wiring *wires, const tail *of, point near, point far)
{
    const piece *const old = of->tracks[0];
    piece track = track_piece(wires->board, old->net, first_layer(old->layers), old->width,
                              of->is_reversed ? far : near, of->is_reversed ? near : far);
    track.owner = old->owner;
    track.layers = same_point(near, far) ? 0 : track.layers;
    return track;
}

/* It keeps its last direction, and gets no crumb itself. */
static bool follow(const wiring *wires, const tail *of, point via)
{
    const uint32_t way = direction_of(of->corners[1], of->corners[2]);
    const point corner = corner_between(via, of->corners[2], way % 2 == 0);
    const piece tracks[] = {track_of(wires, of, via, corner),
                            track_of(wires, of, corner, of->corners[2])};
    if (!tracks[1].layers || direction_of(corner, of->corners[2]) != way)
        return false;
    for (size_t i = 0; i < 2; i++)
        if (tracks[i].layers &&
            (length_of(&tracks[i]) < tracks[i].width || !wire_is_clear(wires, &tracks[i])))
            return false;
    for (size_t i = 0; i < 2; i++)
        *of->tracks[i] = tracks[i];
    return true;
}

static void nudge(const wiring *wires, piece_list *all, piece *via)
{
    tail tails[2];
    const size_t count = via->role == ROLE_PLAIN ? find_tails(all, via, tails) : 0;
    for (size_t i = 0; i < count; i++) {
        piece there =
            via_with_role(wires->board, spare_via_pattern(wires->board, via->net, via->spare),
                          tails[i].corners[1], ROLE_PLAIN);
        there.owner = via->owner;
        if (length_of(tails[i].tracks[0]) < tails[i].tracks[0]->width &&
            ptm_pcb_via_may_replace(wires, &there, via, all) &&
            (count == 1 || follow(wires, &tails[1 - i], there.a))) {
            tails[i].tracks[0]->layers = 0;
            *via = there;
            return;
        }
    }
}

bool ptm_pcb_nudge_vias(wiring *wires, int32_t net)
{
    piece_list all = {0};
    size_t kept = 0;
    bool done = ptm_pcb_copy_wires(wires, net, &all);
    FOR_EACH (one, all.items, done ? all.count : 0)
        if (one->kind == PTM_PCB_VIA)
            nudge(wires, &all, one);
    FOR_EACH (one, all.items, all.count)
        if (one->layers)
            all.items[kept++] = *one;
    done = done && ptm_pcb_rewire(wires, net, all.items, kept);
    free(all.items);
    return done;
}
