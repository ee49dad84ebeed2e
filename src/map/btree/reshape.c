/*
 * Splits and merges. On each level some neighbouring nodes are replaced by new ones, until a level
 * needs no more than a new child. One guarded commit kills the old nodes and stores that child.
 */
#include "map/btree/btree.h"

/*
 * Halving a full leaf would leave the tree a third empty, so it shares its entries with a
 * neighbour. Another leaf is made if each would otherwise get more than MOST_REFILLED.
 */
enum { MOST_REFILLED = 48, MOST_LEAVES = 3, MOST_NODES = MOST_LEAVES + 2 * MOST_LEVELS + 1 };

typedef struct node_list {
    node_pool *pool;
    size_t count;
    void *nodes[MOST_NODES];
} node_list;

/* All that is made ready for the commit. What it still holds at its end is undone. */
typedef struct draft {
    ptm_section *section;
    const ptm_map *map;
    node_list made, old;
    ptm_word guards[MOST_NODES];
    uint64_t copied_keys[MOST_LEAVES - 1];
    garbage dropped[MOST_LEAVES];
    size_t copied_count, dropped_count;
} draft;

/* New nodes in place of `replaced` old ones, from the parent's child `first` on. */
typedef struct exchange {
    size_t first, replaced, made;
    node_id nodes[MOST_LEAVES];
    uint64_t keys[MOST_LEAVES]; /* At which each but the first begins. */
} exchange;

static void give_back(void *list)
{
    node_list *const nodes = list;
    ptm_node_pool_give(nodes->pool, nodes->nodes, nodes->count);
    free(nodes);
}

static node_list *copy_list(const node_list *list)
{
    const size_t bytes = offsetof(node_list, nodes) + list->count * sizeof *list->nodes;
    node_list *const copy = malloc(sizeof *copy);
    return copy ? memcpy(copy, list, bytes) : NULL;
}

static void undo(draft *work)
{
    if (work->made.count != 0)
        ptm_node_pool_give(work->made.pool, work->made.nodes, work->made.count);
    while (work->copied_count != 0)
        destroy_word(work->map->options.destroy_key, work->copied_keys[--work->copied_count]);
}

/* An abort skips the draft's end, so in a transaction a handler gives the nodes back. */
static ptm_status take_nodes(draft *work, size_t count, void **nodes)
{
    if (!ptm_node_pool_take(work->made.pool, nodes, count))
        return out_of_memory();
    for (size_t i = 0; i < count; i++)
        work->made.nodes[work->made.count++] = nodes[i];
    ptm_tx *const tx = ptm_section_tx(work->section);
    if (!tx)
        return PTM_OK;
    node_list *const taken = copy_list(&work->made);
    if (!taken)
        return out_of_memory();
    work->made.count = 0;
    ptm_on_abort(tx, give_back, taken);
    ptm_on_commit(tx, free, taken);
    return PTM_OK;
}

static ptm_status copy_separator(draft *work, uint64_t key, uint64_t *copy)
{
    ptm_tx *const tx = ptm_section_tx(work->section);
    if (tx) {
        *copy = ptm_map_keep_key(tx, work->map, key);
        return PTM_OK;
    }
    TRY(ptm_map_copy_key(work->map, key, copy));
    work->copied_keys[work->copied_count++] = *copy;
    return PTM_OK;
}

/* Either kind of node begins with its guard. */
static ptm_status replace_node(draft *work, uint64_t *guard, uint64_t seen)
{
    work->guards[work->old.count] = PTM_SWAP(guard, seen, seen | DEAD);
    work->old.nodes[work->old.count++] = guard;
    return seen & DEAD ? PTM_CHANGED : PTM_OK;
}

static leaf *leaf_at(draft *work, const branch *parent, size_t child)
{
    return leaf_of(PTM_PEEK(work->section, &parent->children[child]));
}

static uint32_t count_at(draft *work, const branch *parent, size_t child)
{
    return child < parent->count
               ? count_in(PTM_GUARD_PEEK(work->section, &leaf_at(work, parent, child)->guard))
               : UINT32_MAX;
}

/* A full leaf goes with its emptier neighbour, and a sparse one with both. */
static exchange choose_leaves(draft *work, const step *parent, bool splits)
{
    const size_t child = parent->child, count = parent->node->count;
    if (!splits) {
        const size_t replaced = LESSER(count, (size_t)MOST_LEAVES);
        return (exchange){.first = LESSER(child - (child > 0), count - replaced),
                          .replaced = replaced};
    }
    const uint32_t left = count_at(work, parent->node, child - 1),
                   right = count_at(work, parent->node, child + 1);
    return (exchange){.first = child - (left < right), .replaced = 2};
}

typedef struct entry_row {
    ptm_entry entries[MOST_LEAVES * LEAF_SLOTS];
    size_t count;
    uint64_t guard; /* For the new leaves. */
} entry_row;

static ptm_status take_entries(draft *work, leaf *old, entry_row *row)
{
    ptm_entry entries[LEAF_SLOTS];
    const uint64_t seen = PTM_GUARD_PEEK(work->section, &old->guard);
    TRY(replace_node(work, &old->guard, seen));
    if (!ptm_leaf_copy(work->section, work->map, old, seen, entries))
        return PTM_CHANGED;
    ptm_leaf_sort(work->map, entries, count_in(seen), row->entries + row->count);
    row->count += count_in(seen);
    const uint64_t version = GREATER(row->guard / ONE_CHANGE, seen / ONE_CHANGE + 1);
    row->guard = version * ONE_CHANGE | ((row->guard | seen) & JOURNALED);
    return PTM_OK;
}

/* Leaf i gets the entries from starts[i] to before starts[i + 1]. */
static ptm_status make_leaves(draft *work, const entry_row *row, const size_t *starts,
                              exchange *change)
{
    void *nodes[MOST_LEAVES];
    TRY(take_nodes(work, change->made, nodes));
    for (size_t i = 0; i < change->made; i++) {
        ptm_leaf_fill(work->map, nodes[i], row->guard, row->entries + starts[i],
                      starts[i + 1] - starts[i]);
        change->nodes[i] = (node_id)nodes[i] | IS_LEAF;
        if (i > 0)
            TRY(copy_separator(work, row->entries[starts[i]].key, &change->keys[i]));
    }
    return PTM_OK;
}

static ptm_status reshape_leaves(draft *work, const tree_path *path, uint64_t key, bool splits,
                                 exchange *change)
{
    const step *const parent = path->depth ? &path->steps[path->depth - 1] : NULL;
    const bool is_first = !ptm_btree_bound(path, false), is_last = !ptm_btree_bound(path, true);
    const bool splits_alone = splits && (is_first || is_last);
    *change = parent && !splits_alone
                  ? choose_leaves(work, parent, splits)
                  : (exchange){.first = parent ? parent->child : 0, .replaced = 1};
    entry_row row;
    row.count = row.guard = 0;
    for (size_t i = change->first; i < change->first + change->replaced; i++) {
        TRY(take_entries(work, parent ? leaf_at(work, parent->node, i) : path->home, &row));
        if (parent && i > change->first && work->map->options.destroy_key)
            work->dropped[work->dropped_count++] = key_garbage(work->map, parent->node->keys[i]);
    }
    change->made = LESSER(row.count / (MOST_REFILLED + 1) + 1, (size_t)MOST_LEAVES);
    size_t starts[MOST_LEAVES + 1];
    for (size_t i = 0; i <= change->made; i++)
        starts[i] = row.count * i / change->made;
    /* Keys that arrive in order, or nearly so, would leave every leaf half empty. */
    if (splits_alone && change->made == 2) {
        const size_t rest = row.count - MOST_REFILLED;
        if (is_last && compare_keys(work->map, key, row.entries[MOST_REFILLED].key) > 0)
            starts[1] = MOST_REFILLED;
        else if (is_first && compare_keys(work->map, key, row.entries[rest].key) < 0)
            starts[1] = rest;
    }
    return make_leaves(work, &row, starts, change);
}

/* Children, each with the key at which it begins. */
typedef struct child_row {
    uint64_t keys[2 * FANOUT];
    node_id children[2 * FANOUT];
    size_t count;
} child_row;

static void append(child_row *row, uint64_t key, node_id child)
{
    row->keys[row->count] = key;
    row->children[row->count++] = child;
}

/* `change` may be NULL. */
static void take_children(draft *work, const branch *old, uint64_t first_key,
                          const exchange *change, child_row *row)
{
    for (size_t i = 0; i < old->count; i++) {
        const uint64_t key = i == 0 ? first_key : old->keys[i];
        if (!change || i != change->first) {
            append(row, key, PTM_PEEK(work->section, &old->children[i]));
            continue;
        }
        for (size_t j = 0; j < change->made; j++)
            append(row, j == 0 ? key : change->keys[j], change->nodes[j]);
        i += change->replaced - 1;
    }
}

static node_id fill_branch(branch *made, const uint64_t *keys, const node_id *children,
                           size_t count)
{
    made->guard = 0;
    made->count = count;
    memcpy(made->keys, keys, count * sizeof *keys);
    memset(made->keys + count, 0xFF, (FANOUT - count) * sizeof *keys);
    memcpy(made->children, children, count * sizeof *children);
    for (size_t group = 1; group < GROUPS; group++)
        made->group_keys[group - 1] = made->keys[group * GROUP];
    return (node_id)made;
}

/* Turns the exchange among the children of `own` into one among those of `parent`, if any. */
static ptm_status reshape_branch(draft *work, const step *own, const step *parent, exchange *change)
{
    const exchange below = *change;
    const bool merges = parent && own->node->count + below.made - below.replaced < FEWEST_CHILDREN;
    const size_t child = parent ? parent->child : 0;
    *change = (exchange){.first = child - (merges && child > 0), .replaced = merges ? 2 : 1};
    child_row row = {.count = 0};
    for (size_t i = change->first; i < change->first + change->replaced; i++) {
        const bool is_own = !parent || i == child;
        branch *const old =
            is_own ? own->node : (branch *)PTM_PEEK(work->section, &parent->node->children[i]);
        /* As late as it can be, since other children may change often. Ours have their own guards.
         */
        TRY(replace_node(work, &old->guard, PTM_GUARD_PEEK(work->section, &old->guard)));
        take_children(work, old, parent ? parent->node->keys[i] : 0, is_own ? &below : NULL, &row);
    }
    change->made = row.count > FANOUT ? 2 : 1;
    if (row.count == 1) {
        change->nodes[0] = row.children[0];
        return PTM_OK;
    }
    void *nodes[2];
    TRY(take_nodes(work, change->made, nodes));
    for (size_t i = 0; i < change->made; i++) {
        const size_t start = row.count * i / change->made, end = row.count * (i + 1) / change->made;
        change->nodes[i] =
            fill_branch(nodes[i], row.keys + start, row.children + start, end - start);
        change->keys[i] = row.keys[start];
    }
    return PTM_OK;
}

/* Stores `node` in place of `old` in `link`, which `guard` covers. */
static ptm_status publish(draft *work, uint64_t *guard, node_id *link, node_id old, node_id node)
{
    ptm_section *const section = work->section;
    ptm_tx *const tx = ptm_section_tx(section);
    /* The link is compared by itself, so a change of another child meanwhile does no harm. */
    const uint64_t seen = PTM_GUARD_PEEK(section, guard);
    if (seen & DEAD)
        return PTM_CHANGED;
    work->guards[work->old.count] = PTM_SWAP(guard, seen, seen + ONE_CHANGE);
    TRY(ptm_section_reserve(section, work->dropped_count + 1));
    node_list *const retired =
        tx ? memcpy(ptm_malloc(tx, sizeof *retired), &work->old, sizeof *retired)
           : copy_list(&work->old);
    if (!retired)
        return out_of_memory();
    const ptm_word word = PTM_SWAP(link, old, node);
    const ptm_status status =
        ptm_commit_guarded(section, work->guards, work->old.count + 1, &word, 1);
    if (status != PTM_OK) {
        free(tx ? NULL : retired);
        return status;
    }
    work->made.count = work->copied_count = 0;
    work->dropped[work->dropped_count++] =
        (garbage){give_back, retired, work->old.count * NODE_BYTES};
    retire_reserved(section, work->dropped, work->dropped_count);
    return PTM_OK;
}

static ptm_status reshape(ptm_section *section, const request *job, bool splits)
{
    btree *const tree = job->map->body;
    tree_path path;
    ptm_btree_descend(section, job->map, job->key, AT_KEY, &path);
    const uint32_t count = count_in(PTM_GUARD_PEEK(section, &path.home->guard));
    if (splits ? count < LEAF_SLOTS : count > FEWEST_ENTRIES || path.depth == 0)
        return PTM_OK;
    ON_EXIT(undo) draft work;
    work.section = section;
    work.map = job->map;
    work.made.pool = work.old.pool = tree->pool;
    work.made.count = work.old.count = work.copied_count = work.dropped_count = 0;
    exchange change;
    TRY(reshape_leaves(&work, &path, job->key, splits, &change));
    size_t depth = path.depth;
    node_id old = (node_id)path.home | IS_LEAF;
    for (; depth > 0 && (change.replaced != 1 || change.made != 1); depth--) {
        const step *const own = &path.steps[depth - 1];
        TRY(reshape_branch(&work, own, depth > 1 ? own - 1 : NULL, &change));
        old = (node_id)own->node;
    }
    if (depth > 0) {
        branch *const top = path.steps[depth - 1].node;
        return publish(&work, &top->guard, &top->children[change.first], old, change.nodes[0]);
    }
    if (change.made > 1) {
        void *root;
        TRY(take_nodes(&work, 1, &root));
        change.nodes[0] = fill_branch(root, change.keys, change.nodes, change.made);
    }
    return publish(&work, &tree->guard, &tree->root, old, change.nodes[0]);
}

ptm_status ptm_btree_split(ptm_section *section, void *job)
{
    return reshape(section, job, true);
}

ptm_status ptm_btree_merge(ptm_section *section, void *job)
{
    return reshape(section, job, false);
}
