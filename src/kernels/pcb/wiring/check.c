#include "kernels/pcb/wiring/check.h"

#include "kernels/pcb/zones/fill.h"
#include "support/union_find.h"

static bool has_legal_form(const layout *board, const piece *one)
{
    const int64_t x = llabs((int64_t)one->b.x - one->a.x), y = llabs((int64_t)one->b.y - one->a.y);
    if (one->kind == PTM_PCB_VIA)
        return one->width != 0 &&
               one->width == spare_via_pattern(board, one->net, one->spare).width &&
               allows_via(board, one->net, one->spare);
    return (x == 0 || y == 0 || x == y) && one->layers & board->nets[one->net].layers &&
           one->width >= spare_width(board, one->net, first_layer(one->layers));
}

bool ptm_pcb_net_is_legal(const wiring *wires, int32_t net)
{
    for (size_t i = 0; i < wires->nets[net].count; i++) {
        const piece *const one = wire_of(wires, net, i);
        /* No piece crosses the outline, so the first of a branch speaks for the rest. */
        const bool starts_branch = i == 0 || wire_of(wires, net, i - 1)->owner != one->owner;
        if (!has_legal_form(wires->board, one) || !wire_is_clear(wires, one) ||
            (starts_branch && !is_on_board(wires->board, one->a)))
            return false;
    }
    return true;
}

/* The sets hold the net's terminals, then its pieces, and then the regions of its zones. */
typedef struct tracing {
    const wiring *wires;
    const net_layout *net;
    const piece *mine;
    uint32_t member;
    uint32_t *sets;
} tracing;

static bool touches(const tracing *own, const piece *found)
{
    return found->net == own->mine->net && is_copper(found->kind) &&
           pieces_within(own->mine, found, -1);
}

static bool join_to_terminal(const piece *found, void *arg)
{
    const tracing *const own = arg;
    if (touches(own, found))
        sets_join(own->sets, own->member,
                  own->wires->board->terminal_of_item[found->owner] - own->net->first_terminal);
    return false;
}

/* A net's pieces are together in the index. */
static bool join_to_piece(const piece *found, void *arg)
{
    const tracing *const own = arg;
    if (touches(own, found))
        sets_join(own->sets, own->member,
                  own->net->terminal_count +
                      (uint32_t)(found - wire_of(own->wires, found->net, 0)));
    return false;
}

static void trace_copper(tracing *own, int32_t net, const zone_fill *copper)
{
    const size_t pieces = own->wires->nets[net].count;
    const uint32_t first_region = own->net->terminal_count + (uint32_t)pieces;
    sets_reset(own->sets, first_region + copper->regions);
    for (size_t i = 0; i < copper->contacts.count; i++)
        sets_join(own->sets, copper->contacts.items[i].terminal - own->net->first_terminal,
                  first_region + copper->contacts.items[i].region);
    for (uint32_t i = 0; i < pieces; i++) {
        own->mine = wire_of(own->wires, net, i);
        own->member = own->net->terminal_count + i;
        ptm_pcb_index_visit(&own->wires->board->fixed, own->mine, 0, join_to_terminal, own);
        ptm_pcb_index_visit(&own->wires->index, own->mine, 0, join_to_piece, own);
        FOR_EACH (layer, copper->layers.items, copper->layers.count) {
            for (uint32_t end = 0; end < 2; end++) {
                const uint32_t region =
                    region_joined_by(copper, layer, own->mine, end ? own->mine->b : own->mine->a);
                if (region != NO_REGION)
                    sets_join(own->sets, own->member, first_region + region);
            }
        }
    }
}

/* A pad if it has one, since those have names. */
static uint32_t item_to_name(const layout *board, uint32_t number)
{
    const terminal *const one = &board->terminals.items[number];
    const uint32_t *const items = board->copper.items + one->first_item;
    for (uint32_t i = 0; i < one->item_count; i++)
        if (is_pad(board->board.items[items[i]].kind))
            return items[i];
    return items[0];
}

typedef struct candidate {
    uint32_t item, nearest;
    double distance; /* To the tree; negative once it is in it. */
} candidate;

/* Prim's tree, in which terminals that copper joins are no distance apart. */
static bool list_opens(const tracing *own, int32_t net, candidate *all, open_list *opens)
{
    const layout *const board = own->wires->board;
    const uint32_t count = own->net->terminal_count;
    for (uint32_t i = 0; i < count; i++)
        all[i] = (candidate){item_to_name(board, own->net->first_terminal + i), 0, INFINITY};
    for (uint32_t added = 0, step = 1; step < count; step++) {
        uint32_t next = count;
        all[added].distance = -1;
        for (uint32_t i = 0; i < count; i++) {
            const double apart =
                sets_find(own->sets, i) == sets_find(own->sets, added)
                    ? 0
                    : 1 + distance_between(board->board.items[all[i].item].centre,
                                           board->board.items[all[added].item].centre);
            if (apart < all[i].distance)
                all[i] = (candidate){all[i].item, all[added].item, apart};
            next = all[i].distance >= 0 && (next == count || all[i].distance < all[next].distance)
                       ? i
                       : next;
        }
        if (all[next].distance > 0 &&
            !APPEND(*opens, (ptm_pcb_open){net, all[next].nearest, all[next].item}))
            return false;
        added = next;
    }
    return true;
}

/* With the zones of these layers. */
static bool find_opens(const wiring *wires, int32_t net, uint32_t layers, open_list *opens)
{
    tracing own = {.wires = wires, .net = &wires->board->nets[net]};
    const uint32_t terminals = own.net->terminal_count;
    zone_fill copper;
    bool done = ptm_pcb_fill_zones(&copper, wires, net, layers);
    candidate *const all = calloc(terminals, sizeof *all);
    own.sets = calloc(terminals + wires->nets[net].count + copper.regions, sizeof *own.sets);
    done = done && all && own.sets;
    if (done) {
        trace_copper(&own, net, &copper);
        uint32_t joined = 1;
        while (joined < terminals && sets_find(own.sets, joined) == 0)
            joined++;
        done = joined == terminals || list_opens(&own, net, all, opens);
    }
    ptm_pcb_fill_release(&copper);
    free(all);
    free(own.sets);
    return done;
}

/* Filling takes long, and until it is pruned a net needs no pour. */
bool ptm_pcb_find_opens(const wiring *wires, int32_t net, open_list *opens)
{
    const layout *const board = wires->board;
    const size_t before = opens->count;
    if (board->nets[net].terminal_count < 2)
        return true;
    if (!find_opens(wires, net, board->solid_layers, opens))
        return false;
    if (opens->count == before || !(board->nets[net].zone_layers & ~board->solid_layers))
        return true;
    opens->count = before;
    return find_opens(wires, net, ALL_LAYERS, opens);
}
