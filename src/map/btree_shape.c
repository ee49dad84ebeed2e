/*
 * Splits and merges, as ordinary transactions: they are rare. On each level, one node or two
 * neighbours are replaced by one or two new ones, until a level needs no more than a new child.
 */
#include "map/btree.h"

/* New nodes in place of `replaced` old ones, from the parent's child `first` on. */
typedef struct exchange {
    uint32_t first, replaced, made;
    node_id nodes[2];
    uint64_t separator; /* Between two new ones. */
} exchange;

typedef struct step {
    branch *node;
    uint32_t child;
} step;

static size_t take_entries(ptm_tx *tx, leaf *old, ptm_entry *to)
{
    const uint64_t order = PTM_LOAD(tx, &old->order.bits);
    for (uint32_t rank = 0; rank < count_in(order); rank++) {
        const ptm_entry *const slot = &old->slots[slot_at(order, rank)];
        to[rank] = (ptm_entry){PTM_LOAD(tx, &slot->key), PTM_LOAD(tx, &slot->value)};
    }
    PTM_STORE(tx, &old->version.bits, PTM_LOAD(tx, &old->version.bits) | DEAD);
    ptm_free(tx, old);
    return count_in(order);
}

static node_id make_leaf(ptm_tx *tx, const ptm_entry *entries, size_t count)
{
    leaf *const made = ptm_aligned_alloc(tx, LINE, sizeof *made);
    *made = (leaf){.order = {plain_order(count)}};
    memcpy(made->slots, entries, count * sizeof *entries);
    return (node_id)made | IS_LEAF;
}

/* The first of the child and a neighbour. */
static uint32_t pair_of(step parent)
{
    return parent.child + 1 < parent.node->count ? parent.child : parent.child - 1;
}

static exchange reshape_leaf(ptm_tx *tx, const request *job, leaf *home, const step *parent,
                             bool splits)
{
    ptm_entry entries[2 * LEAF_SLOTS];
    exchange change = {.first = !parent  ? 0
                                : splits ? parent->child
                                         : pair_of(*parent),
                       .replaced = splits ? 1 : 2};
    size_t count = 0;
    for (uint32_t i = 0; i < change.replaced; i++)
        count += take_entries(
            tx, parent ? leaf_of(PTM_LOAD(tx, &parent->node->children[change.first + i])) : home,
            entries + count);
    if (parent && !splits)
        retire_key(tx, job->map, parent->node->keys[change.first + 1]);
    size_t left = count > LEAF_SLOTS - FEWEST_ENTRIES ? count / 2 : count;
    /* Keys that arrive in order would otherwise leave every leaf half empty. */
    if (splits && left < count && compare_keys(job->map, job->key, entries[count - 1].key) > 0)
        left = count - FEWEST_ENTRIES;
    else if (splits && left < count && compare_keys(job->map, job->key, entries[0].key) < 0)
        left = FEWEST_ENTRIES;
    change.nodes[change.made++] = make_leaf(tx, entries, left);
    if (left < count) {
        change.nodes[change.made++] = make_leaf(tx, entries + left, count - left);
        change.separator = ptm_map_keep_key(tx, job->map, entries[left].key);
    }
    return change;
}

/* Children, each with the key at which it begins. */
typedef struct row {
    uint64_t keys[2 * FANOUT];
    node_id children[2 * FANOUT];
    size_t count;
} row;

static void append(row *list, uint64_t key, node_id child)
{
    list->keys[list->count] = key;
    list->children[list->count++] = child;
}

/* `change` may be NULL. */
static void take_children(ptm_tx *tx, branch *old, uint64_t first_key, const exchange *change,
                          row *list)
{
    for (uint32_t i = 0; i < old->count; i++) {
        const uint64_t key = i == 0 ? first_key : old->keys[i];
        if (!change || i != change->first) {
            append(list, key, PTM_LOAD(tx, &old->children[i]));
            continue;
        }
        for (uint32_t j = 0; j < change->made; j++)
            append(list, j == 0 ? key : change->separator, change->nodes[j]);
        i += change->replaced - 1;
    }
    ptm_free(tx, old);
}

static node_id make_branch(ptm_tx *tx, const uint64_t *keys, const node_id *children, size_t count)
{
    branch *const made = ptm_aligned_alloc(tx, LINE, sizeof *made);
    memset(made->keys, 0xFF, sizeof made->keys);
    memcpy(made->keys, keys, count * sizeof *keys);
    memcpy(made->children, children, count * sizeof *children);
    made->count = count;
    return (node_id)made;
}

static exchange reshape_branch(ptm_tx *tx, branch *own, const step *parent, const exchange *below)
{
    const bool merges = parent && own->count + below->made - below->replaced < FEWEST_CHILDREN;
    exchange change = {.first = !parent  ? 0
                                : merges ? pair_of(*parent)
                                         : parent->child,
                       .replaced = merges ? 2 : 1};
    row list;
    list.count = 0;
    for (uint32_t i = change.first; i < change.first + change.replaced; i++) {
        branch *const old = parent ? (branch *)PTM_LOAD(tx, &parent->node->children[i]) : own;
        take_children(tx, old, parent ? parent->node->keys[i] : 0, old == own ? below : NULL,
                      &list);
    }
    const size_t left = list.count > FANOUT ? list.count / 2 : list.count;
    change.nodes[change.made++] =
        list.count == 1 ? list.children[0] : make_branch(tx, list.keys, list.children, left);
    if (left < list.count) {
        change.nodes[change.made++] =
            make_branch(tx, list.keys + left, list.children + left, list.count - left);
        change.separator = list.keys[left];
    }
    return change;
}

void ptm_btree_reshape(ptm_tx *tx, void *arg)
{
    const request *const job = arg;
    btree *const tree = job->map->body;
    step path[MOST_LEVELS];
    size_t depth = 0;
    node_id node = PTM_LOAD(tx, &tree->root);
    for (; !(node & IS_LEAF); depth++) {
        path[depth] = (step){(branch *)node, child_for(job->map, (branch *)node, job->key, false)};
        node = PTM_LOAD(tx, &path[depth].node->children[path[depth].child]);
    }
    const uint32_t count = count_in(PTM_LOAD(tx, &leaf_of(node)->order.bits));
    if (adds_key(job) ? count < LEAF_SLOTS : count >= FEWEST_ENTRIES || depth == 0)
        return;
    exchange change = reshape_leaf(tx, job, leaf_of(node), depth ? &path[depth - 1] : NULL,
                                   adds_key(job) || depth == 0);
    for (; depth > 0 && (change.replaced != 1 || change.made != 1); depth--)
        change =
            reshape_branch(tx, path[depth - 1].node, depth > 1 ? &path[depth - 2] : NULL, &change);
    if (depth > 0)
        PTM_STORE(tx, &path[depth - 1].node->children[change.first], change.nodes[0]);
    else
        PTM_STORE(tx, &tree->root,
                  change.made == 1
                      ? change.nodes[0]
                      : make_branch(tx, (const uint64_t[]){0, change.separator}, change.nodes, 2));
}
