/* What goes over a whole tree that nobody else is using: making, checking and destroying it. */
#include "map/btree/btree.h"

static bool create(ptm_map *map)
{
    btree *const tree = calloc_unshared(1, sizeof *tree);
    void *root;
    if (!tree || !(tree->pool = ptm_node_pool_create()) ||
        !ptm_node_pool_take(tree->pool, &root, 1)) {
        if (tree && tree->pool)
            ptm_node_pool_close(tree->pool, 0);
        free_aligned(tree);
        return false;
    }
    ptm_leaf_fill(map, root, 0, NULL, 0);
    tree->root = (node_id)root | IS_LEAF;
    map->body = tree;
    ptm_btree_use_direct_calls(map);
    return true;
}

static bool is_within(const ptm_map *map, uint64_t key, const uint64_t *low, const uint64_t *high)
{
    return (!low || compare_keys(map, *low, key) <= 0) &&
           (!high || compare_keys(map, key, *high) < 0);
}

static bool check_leaf(const ptm_map *map, const leaf *home, const uint64_t *low,
                       const uint64_t *high)
{
    if (home->guard & DEAD || count_in(home->guard) > LEAF_SLOTS || !ptm_leaf_is_indexed(map, home))
        return false;
    ptm_entry entries[LEAF_SLOTS], sorted[LEAF_SLOTS];
    const size_t count = ptm_leaf_entries(map, home, entries);
    ptm_leaf_sort(map, entries, count, sorted);
    for (size_t i = 0; i < count; i++)
        if (!is_within(map, sorted[i].key, low, i + 1 < count ? &sorted[i + 1].key : high))
            return false;
    return true;
}

static bool check_node(const ptm_map *map, node_id node, const uint64_t *low, const uint64_t *high,
                       uint64_t depth, ptm_map_shape *shape)
{
    shape->bytes += NODE_BYTES;
    if (node & IS_LEAF) {
        shape->keys += count_in(leaf_of(node)->guard);
        shape->depth = shape->depth ? shape->depth : depth;
        return shape->depth == depth && check_leaf(map, leaf_of(node), low, high);
    }
    const branch *const inner = (const branch *)node;
    bool good = !(inner->guard & DEAD) && inner->count >= (depth == 1 ? 2 : FEWEST_CHILDREN) &&
                inner->count <= FANOUT;
    for (size_t i = 0; good && i < inner->count; i++) {
        const uint64_t *const next = i + 1 < inner->count ? &inner->keys[i + 1] : high;
        good =
            (i == 0 || is_within(map, inner->keys[i], low, next)) &&
            check_node(map, inner->children[i], i ? &inner->keys[i] : low, next, depth + 1, shape);
    }
    return good;
}

static bool check(const ptm_map *map, ptm_map_shape *shape)
{
    return check_node(map, ((const btree *)map->body)->root, NULL, NULL, 1, shape);
}

/* Returns the number of nodes. */
static size_t destroy_contents(const ptm_map *map, node_id node)
{
    const ptm_map_options *const options = &map->options;
    if (node & IS_LEAF) {
        ptm_entry entries[LEAF_SLOTS];
        const size_t count = options->destroy_key || options->destroy_value
                                 ? ptm_leaf_entries(map, leaf_of(node), entries)
                                 : 0;
        for (size_t i = 0; i < count; i++) {
            destroy_word(options->destroy_key, entries[i].key);
            destroy_word(options->destroy_value, entries[i].value);
        }
        return 1;
    }
    const branch *const inner = (const branch *)node;
    size_t nodes = 1;
    for (size_t i = 0; i < inner->count; i++) {
        destroy_word(i ? options->destroy_key : NULL, inner->keys[i]);
        nodes += destroy_contents(map, inner->children[i]);
    }
    return nodes;
}

static void destroy(ptm_map *map)
{
    btree *const tree = map->body;
    ptm_node_pool_close(tree->pool, destroy_contents(map, tree->root));
    ptm_journal_destroy(&tree->log);
    free_aligned(tree);
}

const structure ptm_btree = {.composes = true,
                             .run = ptm_btree_run,
                             .query = ptm_btree_query,
                             .size = ptm_btree_size,
                             .open_snapshot = ptm_btree_open_snapshot,
                             .take_back = ptm_btree_take_back,
                             .close_snapshot = ptm_btree_close_snapshot,
                             .peek = ptm_btree_peek,
                             .peek_first = ptm_btree_peek_first,
                             .check = check,
                             .create = create,
                             .destroy = destroy};
