/*
 * An operation on one key. The search is in no transaction, and one that changes nothing needs
 * none at all. One that does validates its leaf's version, and stores at most four words.
 */
#include "map/btree.h"

typedef struct probe {
    request *job;
    leaf *home;
    uint64_t version, order;
    uint32_t rank; /* Of the key, or of where it would go. */
    bool reshapes;
} probe;

ALWAYS_INLINE leaf *descend(ptm_prep *prep, const ptm_map *map, uint64_t key, bool numeric)
{
    node_id node = PTM_PEEK(prep, &((const btree *)map->body)->root);
    while (!(node & IS_LEAF)) {
        const branch *const inner = (const branch *)node;
        for (size_t i = 0; i < FANOUT; i += LINE / sizeof node)
            __builtin_prefetch(&inner->children[i]);
        node = PTM_PEEK(prep, &inner->children[child_for(map, inner, key, numeric)]);
    }
    for (size_t at = 0; at < sizeof(leaf); at += LINE)
        __builtin_prefetch((const char *)leaf_of(node) + at);
    return leaf_of(node);
}

ALWAYS_INLINE uint64_t key_at(ptm_prep *prep, const leaf *home, uint64_t order, uint32_t rank)
{
    return PTM_PEEK(prep, &home->slots[slot_at(order, rank)].key);
}

/* Among three ranks, whose loads do not wait for each other as a binary search's would. */
ALWAYS_INLINE uint32_t count_below(ptm_prep *prep, const leaf *home, uint64_t order, uint64_t key,
                                   uint32_t first, uint32_t stride)
{
    uint32_t below = 0;
#pragma GCC unroll 3
    for (uint32_t i = 0; i < 3; i++) {
        const uint32_t rank = first + i * stride;
        const bool is_less = key_at(prep, home, order, rank) < key;
        below += (uint32_t)(is_less & (rank < count_in(order)));
    }
    return below;
}

/* A comparator never sees a free slot, whose key may be long gone. */
ALWAYS_INLINE bool search_leaf(ptm_prep *prep, probe *state, bool numeric)
{
    request *const job = state->job;
    const leaf *const home = state->home;
    const uint64_t version = PTM_PEEK(prep, &home->version).bits, key = job->key;
    const uint64_t order =
        numeric ? PTM_PEEK(prep, &home->order.bits) : PTM_PEEK(prep, &home->order).bits;
    const uint32_t count = count_in(order);
    uint32_t rank = 0;
    if (numeric) {
        rank = 4 * count_below(prep, home, order, key, 3, 4);
        rank += count_below(prep, home, order, key, rank, 1);
    }
    for (uint32_t step = 8; !numeric && step > 0; step /= 2)
        if (rank + step <= count &&
            compare_keys(job->map, key_at(prep, home, order, rank + step - 1), key) < 0)
            rank += step;
    const ptm_entry *const slot = &home->slots[slot_at(order, LESSER(rank, LEAF_SLOTS - 1U))];
    const uint64_t other = PTM_PEEK(prep, &slot->key);
    job->old = PTM_PEEK(prep, &slot->value);
    job->found = numeric ? (rank < count) & (other == key)
                         : rank < count && compare_keys(job->map, other, key) == 0;
    state->version = version;
    state->order = order;
    state->rank = rank;
    return !(version & DEAD) && GUARD_HELD(prep, &home->version, version);
}

static ptm_entry *slot_to_fill(const probe *state)
{
    const uint32_t rank = state->job->found ? state->rank : count_in(state->order);
    return &state->home->slots[slot_at(state->order, LESSER(rank, LEAF_SLOTS - 1U))];
}

static void search(ptm_prep *prep, void *arg)
{
    probe *const state = arg;
    const request *const job = state->job;
    const bool numeric = !job->map->options.compare;
    state->home = numeric ? descend(prep, job->map, job->key, true)
                          : descend(prep, job->map, job->key, false);
    if (!(numeric ? search_leaf(prep, state, true) : search_leaf(prep, state, false)))
        ptm_prep_restart(prep);
    if (!changes_map(job)) {
        ptm_prep_finish(prep);
        return;
    }
    /* The commit would take these lines from another processor one after the other. */
    PTM_PREFETCH(prep, state->home);
    __builtin_prefetch(state->home, 1);
    if (!drops_key(job)) {
        ptm_entry *const slot = slot_to_fill(state);
        PTM_PREFETCH(prep, slot);
        __builtin_prefetch(slot, 1);
    }
}

static bool validate(ptm_tx *tx, void *arg)
{
    const probe *const state = arg;
    return PTM_LOAD(tx, &state->home->version.bits) == state->version;
}

/* Moves one slot to another rank in the order, and shifts those between. */
static uint64_t reorder(uint64_t order, uint32_t from, uint32_t to)
{
    const uint64_t slot = slot_at(order, from);
    const uint64_t before_from = (UINT64_C(16) << 4 * from) - 1,
                   before_to = (UINT64_C(16) << 4 * to) - 1;
    const uint64_t without = (order & before_from) | (order >> 4 & ~before_from);
    return (without & before_to) | slot << (4 + 4 * to) | (without & ~before_to) << 4;
}

static void update(ptm_tx *tx, void *arg)
{
    probe *const state = arg;
    const request *const job = state->job;
    leaf *const home = state->home;
    const uint32_t count = count_in(state->order);
    state->reshapes =
        adds_key(job) ? count == LEAF_SLOTS : drops_key(job) && count <= FEWEST_ENTRIES;
    if (state->reshapes && adds_key(job))
        return;
    ptm_entry *const slot = slot_to_fill(state);
    PTM_STORE(tx, &home->version.bits, state->version + ONE_CHANGE);
    if (job->found)
        retire_old_value(tx, job);
    if (drops_key(job)) {
        if (job->map->options.destroy_key)
            retire_key(tx, job->map, PTM_LOAD(tx, &slot->key));
        PTM_STORE(tx, &home->order.bits, reorder(state->order, state->rank, count - 1) - 1);
        return;
    }
    if (adds_key(job)) {
        PTM_STORE(tx, &home->order.bits, reorder(state->order, count, state->rank) + 1);
        PTM_STORE(tx, &slot->key, ptm_map_keep_key(tx, job->map, job->key));
    }
    PTM_STORE(tx, &slot->value, job->value);
}

static ptm_status run(request *job)
{
    static const ptm_steps steps = {search, validate, update};
    ptm_domain *const domain = job->map->options.domain;
    for (;;) {
        probe state = {.job = job};
        TRY(ptm_privatize(domain, &steps, &state));
        if (!state.reshapes || !changes_map(job))
            return PTM_OK;
        /* A merge only saves memory, so the removal stands even if there is none for it. */
        const ptm_status status = ptm_atomic(domain, ptm_btree_reshape, job);
        if (drops_key(job) || status != PTM_OK)
            return drops_key(job) ? PTM_OK : status;
    }
}

static bool create(ptm_map *map)
{
    leaf *const empty = aligned_alloc(LINE, sizeof *empty);
    btree *const tree = empty ? calloc_unshared(1, sizeof *tree) : NULL;
    if (!tree) {
        free(empty);
        return false;
    }
    *empty = (leaf){.order = {plain_order(0)}};
    tree->root = (node_id)empty | IS_LEAF;
    map->body = tree;
    return true;
}

const structure ptm_btree = {true, run, ptm_btree_walk, ptm_btree_check, create, ptm_btree_destroy};
