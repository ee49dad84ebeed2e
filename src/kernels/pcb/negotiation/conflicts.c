/* Only a branch that is new, or that had a conflict before, can be in one now: a *suspect*. */
#include "kernels/pcb/negotiation/conflicts.h"

#include "support/sort.h"

typedef struct listed_branch {
    box reach;
    const route *owner;
    const branch *itself;
    bool is_suspect;
} listed_branch;

typedef struct inspection {
    router *shared;
    uint32_t history_step;
    LIST_OF(listed_branch) branches;
    LIST_OF(uint64_t) found; /* A net, its piece and the other net. */
} inspection;

enum { NET_BITS = 20, PIECE_BITS = 24 };

static void add_history(const inspection *own, uint32_t layer_start, uint32_t cell)
{
    const routing_grid *const grid = own->shared->grid;
    const uint32_t reach = grid->fineness / 2, columns = grid->lattice.columns;
    const uint32_t x = cell % columns, y = cell / columns;
    for (uint32_t row = y - LESSER(y, reach); row <= LESSER(y + reach, grid->lattice.rows - 1);
         row++) {
        for (uint32_t column = x - LESSER(x, reach); column <= LESSER(x + reach, columns - 1);
             column++) {
            uint16_t *const history = &own->shared->history[layer_start + row * columns + column];
            *history = (uint16_t)LESSER(*history + own->history_step, (uint32_t)UINT16_MAX);
        }
    }
}

/* Along the stretch of our piece that is too near to the other. */
static void raise_history(const inspection *own, const piece *mine, const piece *other)
{
    const routing_grid *const grid = own->shared->grid;
    const layout *const board = grid->board;
    const double x = (double)mine->b.x - mine->a.x, y = (double)mine->b.y - mine->a.y;
    const double stride = (double)grid->lattice.pitch * (grid->fineness | 1);
    const uint32_t steps = 1 + (uint32_t)(GREATER(fabs(x), fabs(y)) / stride);
    const int64_t reach = radius_of(mine) + radius_of(other) +
                          (int64_t)LESSER(stride, (double)PTM_PCB_MAX_WIDTH) / 2 +
                          ptm_pcb_clearance(board, mine, other);
    for (uint32_t step = 0; step < steps; step++) {
        const point at = {(int32_t)(mine->a.x + x * (step + 0.5) / steps),
                          (int32_t)(mine->a.y + y * (step + 0.5) / steps)};
        if (ptm_pcb_point_within(at, other->a, other->b, reach))
            add_history(own,
                        mine->kind == PTM_PCB_VIA ? grid->first_via
                                                  : first_layer(mine->layers) * grid->lattice.cells,
                        nearest_cell(&grid->lattice, at.x, at.y));
    }
}

static bool list_branches(inspection *own, const route *of)
{
    const router *const shared = own->shared;
    const net_state *const state = &shared->nets[of->net];
    const size_t first = own->branches.count;
    FOR_EACH (one, of->branches, of->branch_count)
        if (!APPEND(own->branches,
                    (listed_branch){box_grown(one->bounds, (shared->board->reach + 1) / 2), of, one,
                                    state->age == ROUTE_RESTORED ||
                                        (state->age == ROUTE_NEW && one->is_new)}))
            return false;
    if (state->age != ROUTE_INSPECTED || own->branches.count == first)
        return true;
    for (uint32_t i = 0; i < state->conflict_count; i++)
        own->branches
            .items[first +
                   of->pieces[shared->conflicts.items[state->first_conflict + i].piece].owner]
            .is_suspect = true;
    return true;
}

static bool note(inspection *own, const route *of, const piece *mine, const piece *other)
{
    raise_history(own, mine, other);
    return APPEND(own->found, ((uint64_t)mine->net << PIECE_BITS | (uint64_t)(mine - of->pieces))
                                      << NET_BITS |
                                  (uint64_t)other->net);
}

static bool compare_branches(inspection *own, const listed_branch *one, const listed_branch *other)
{
    const layout *const board = own->shared->board;
    const piece *const first = one->owner->pieces + one->itself->first_piece,
                       *const theirs = other->owner->pieces + other->itself->first_piece;
    FOR_EACH (a, first, one->itself->piece_count) {
        const box reach = box_grown(box_of(a), board->reach);
        if (other->itself->piece_count == 0 || !boxes_meet(reach, other->itself->bounds) ||
            (a->net == theirs->net && a->kind != PTM_PCB_VIA))
            continue;
        FOR_EACH (b, theirs, other->itself->piece_count)
            if (a->layers & b->layers && boxes_meet(reach, box_of(b)) && violates(board, a, b) &&
                !(note(own, one->owner, a, b) && note(own, other->owner, b, a)))
                return false;
    }
    return true;
}

static bool compare_suspects(inspection *own)
{
    const listed_branch *const all = own->branches.items;
    for (size_t i = 0; i < own->branches.count; i++)
        for (size_t j = 0; all[i].is_suspect && j < own->branches.count; j++)
            if (boxes_meet(all[i].reach, all[j].reach) && (j >= i || !all[j].is_suspect) &&
                !compare_branches(own, &all[i], &all[j]))
                return false;
    return true;
}

static bool list_conflicts(inspection *own, tally *sum)
{
    router *const shared = own->shared;
    const branch *last = NULL;
    sort_words(own->found.items, own->found.count);
    for (size_t i = 0; i < own->found.count; i++) {
        const uint64_t key = own->found.items[i];
        const size_t net = key >> (NET_BITS + PIECE_BITS);
        const conflict one = {(key >> NET_BITS) % (1 << PIECE_BITS),
                              (int32_t)(key % (1 << NET_BITS))};
        const branch *const holder =
            &shared->routes[net]->branches[shared->routes[net]->pieces[one.piece].owner];
        if (i != 0 && key == own->found.items[i - 1])
            continue;
        if (shared->nets[net].conflict_count++ == 0)
            shared->nets[net].first_conflict = (uint32_t)shared->conflicts.count;
        if (!APPEND(shared->conflicts, one))
            return false;
        sum->disputed += holder != last;
        last = holder;
    }
    return true;
}

bool ptm_pcb_find_conflicts(router *shared, uint32_t history_step, tally *found)
{
    inspection own = {.shared = shared, .history_step = history_step};
    bool done = true;
    *found = (tally){0};
    for (size_t net = 0; done && net < shared->board->board.net_count; net++) {
        const route *const now = shared->routes[net];
        done = !now || list_branches(&own, now);
        found->missing += now ? now->missing
                          : shared->board->nets[net].is_routed
                              ? shared->board->nets[net].terminal_count - 1
                              : 0;
        shared->nets[net].conflict_count = 0;
        shared->nets[net].age = ROUTE_INSPECTED;
    }
    shared->conflicts.count = 0;
    done = done && compare_suspects(&own) && list_conflicts(&own, found);
    shared->disputed = found->disputed;
    shared->clear_connections =
        shared->board->connections -
        LESSER(found->missing + found->disputed, shared->board->connections);
    free(own.branches.items);
    free(own.found.items);
    return done;
}
