/* Finds the fixed copper that is joined already, and the shorts that the board has before routing.
 */
#include "kernels/pcb/board/stages.h"
#include "support/sort.h"
#include "support/union_find.h"

enum { ITEM_BITS = 20, ITEM_MASK = (1 << ITEM_BITS) - 1, MOST_SHORTS = 100 };

typedef struct contact_search {
    layout *made;
    const piece *mine;
    uint32_t *sets;
    bool failed;
} contact_search;

/* Pads that overlap are the footprint's business. One note for two nets is enough. */
static void note_short(contact_search *own, const piece *found)
{
    note_list *const shorts = &own->made->shorts;
    const piece *const mine = own->mine;
    if (is_pad(mine->kind) || shorts->count == MOST_SHORTS ||
        item_at(own->made, found->owner)->net_tie || !pieces_within(mine, found, -1))
        return;
    FOR_EACH (known, shorts->items, shorts->count) {
        const int32_t other = item_at(own->made, known->other)->net;
        if ((known->net == mine->net && other == found->net) ||
            (known->net == found->net && other == mine->net))
            return;
    }
    own->failed |= !APPEND(
        *shorts, (ptm_pcb_note){PTM_PCB_NOTE_SHORT, mine->net, mine->owner, .other = found->owner});
}

static bool join_if_touching(const piece *found, void *arg)
{
    contact_search *const own = arg;
    if (!is_copper(found->kind) || found->net == PTM_PCB_NO_NET)
        return false;
    if (found->net != own->mine->net)
        note_short(own, found);
    else if (sets_find(own->sets, found->owner) != sets_find(own->sets, own->mine->owner) &&
             pieces_within(own->mine, found, -1))
        sets_join(own->sets, found->owner, own->mine->owner);
    return false;
}

static bool has_net(const ptm_pcb_item_def *item)
{
    return is_copper(item->kind) && item->net != PTM_PCB_NO_NET;
}

static void join_jumpers(const layout *made, uint32_t *sets, uint64_t *keys)
{
    size_t count = 0;
    for (uint32_t i = 0; i < made->board.item_count; i++)
        if (has_net(item_at(made, i)) && item_at(made, i)->jumper)
            keys[count++] = (uint64_t)item_at(made, i)->jumper << 32 | i;
    sort_words(keys, count);
    for (size_t i = 1; i < count; i++) {
        for (size_t j = i; j-- > 0 && keys[j] >> 32 == keys[i] >> 32;) {
            if (item_at(made, (uint32_t)keys[i])->net == item_at(made, (uint32_t)keys[j])->net) {
                sets_join(sets, (uint32_t)keys[i], (uint32_t)keys[j]);
                break;
            }
        }
    }
}

/* A key is an item's net, its set and its number, so sorting groups them as the layout asks. */
static bool list_terminals(layout *made, uint32_t *sets, uint64_t *keys)
{
    size_t count = 0;
    for (uint32_t i = 0; i < made->board.item_count; i++)
        if (has_net(item_at(made, i)))
            keys[count++] = ((uint64_t)item_at(made, i)->net << ITEM_BITS | sets_find(sets, i))
                                << ITEM_BITS |
                            i;
    sort_words(keys, count);
    for (size_t i = 0; i < count; i++) {
        const int32_t number = (int32_t)(keys[i] >> 2 * ITEM_BITS);
        net_layout *const net = &made->nets[number];
        if (i == 0 || keys[i] >> ITEM_BITS != keys[i - 1] >> ITEM_BITS) {
            net->is_routed = net->terminal_count != 0 && !made->board.nets[number].skipped;
            made->connections += net->is_routed;
            if (net->terminal_count++ == 0)
                net->first_terminal = (uint32_t)made->terminals.count;
            if (!APPEND(made->terminals, (terminal){number, (uint32_t)i, 0}))
                return false;
        }
        made->terminals.items[made->terminals.count - 1].item_count++;
        made->terminal_of_item[keys[i] & ITEM_MASK] = (uint32_t)made->terminals.count - 1;
        if (!APPEND(made->copper, (uint32_t)(keys[i] & ITEM_MASK)))
            return false;
    }
    return true;
}

bool ptm_pcb_list_terminals(layout *made, uint32_t *sets)
{
    uint64_t *const keys = malloc(made->board.item_count * sizeof *keys);
    made->terminal_of_item = calloc(made->board.item_count, sizeof *made->terminal_of_item);
    const bool done = keys && made->terminal_of_item && list_terminals(made, sets, keys);
    free(keys);
    return done;
}

bool ptm_pcb_find_terminals(layout *made)
{
    const size_t count = made->board.item_count;
    contact_search search = {made, .sets = malloc(count * sizeof *search.sets)};
    uint64_t *const keys = malloc(count * sizeof *keys);
    bool done = search.sets && keys;
    if (done) {
        sets_reset(search.sets, count);
        FOR_EACH (one, made->fixed.pieces.items, made->fixed.pieces.count) {
            search.mine = one;
            if (is_copper(one->kind) && one->net != PTM_PCB_NO_NET && !one->inside)
                ptm_pcb_index_visit(&made->fixed, one, 0, join_if_touching, &search);
        }
        join_jumpers(made, search.sets, keys);
        done = !search.failed && ptm_pcb_list_terminals(made, search.sets);
    }
    free(search.sets);
    free(keys);
    return done;
}
