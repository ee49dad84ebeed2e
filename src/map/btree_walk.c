/* What goes over many nodes of the B+-tree: scanning, checking and destroying. */
#include "map/btree.h"

/* Only the first way down needs to compare keys with the start. */
static bool walk_from(ptm_tx *tx, range_query *query, node_id node, bool is_first)
{
    const uint32_t stride = query->backward ? UINT32_MAX : 1;
    if (!(node & IS_LEAF)) {
        const branch *const inner = (const branch *)node;
        uint32_t at = is_first          ? child_for(query->map, inner, query->from, false)
                      : query->backward ? (uint32_t)inner->count - 1
                                        : 0;
        for (; at < inner->count; at += stride, is_first = false)
            if (!walk_from(tx, query, PTM_LOAD(tx, &inner->children[at]), is_first))
                return false;
        return true;
    }
    const leaf *const home = leaf_of(node);
    const uint64_t order = PTM_LOAD(tx, &home->order.bits);
    for (uint32_t rank = query->backward ? count_in(order) - 1 : 0; rank < count_in(order);
         rank += stride) {
        const ptm_entry *const slot = &home->slots[slot_at(order, rank)];
        const uint64_t key = PTM_LOAD(tx, &slot->key);
        const int side = is_first ? compare_keys(query->map, key, query->from) : 0;
        is_first = query->backward ? side > 0 : side < 0;
        if (!is_first && !ptm_range_query_add(tx, query, key, PTM_LOAD(tx, &slot->value)))
            return false;
    }
    return true;
}

void ptm_btree_walk(ptm_tx *tx, range_query *query)
{
    walk_from(tx, query, PTM_LOAD(tx, &((const btree *)query->map->body)->root), true);
}

static bool is_within(const ptm_map *map, uint64_t key, const uint64_t *low, const uint64_t *high)
{
    return (!low || compare_keys(map, *low, key) <= 0) &&
           (!high || compare_keys(map, key, *high) < 0);
}

static bool check_leaf(const ptm_map *map, const leaf *home, const uint64_t *low,
                       const uint64_t *high)
{
    uint32_t slots = 0;
    for (uint32_t rank = 0; rank < LEAF_SLOTS; rank++)
        slots |= 1U << slot_at(home->order.bits, rank);
    bool good = slots == (1U << LEAF_SLOTS) - 1 && !(home->version.bits & DEAD);
    for (uint32_t rank = count_in(home->order.bits); good && rank-- > 0;) {
        const uint64_t *const key = &home->slots[slot_at(home->order.bits, rank)].key;
        good = is_within(map, *key, low, high);
        high = key;
    }
    return good;
}

static bool check_node(const ptm_map *map, node_id node, const uint64_t *low, const uint64_t *high,
                       uint64_t depth, ptm_map_shape *shape)
{
    if (node & IS_LEAF) {
        shape->keys += count_in(leaf_of(node)->order.bits);
        shape->bytes += sizeof(leaf);
        shape->depth = shape->depth ? shape->depth : depth;
        return shape->depth == depth && check_leaf(map, leaf_of(node), low, high);
    }
    const branch *const inner = (const branch *)node;
    shape->bytes += sizeof(branch);
    bool good = inner->count >= (depth == 1 ? 2 : FEWEST_CHILDREN) && inner->count <= FANOUT;
    for (size_t i = 0; good && i < inner->count; i++) {
        const uint64_t *const next = i + 1 < inner->count ? &inner->keys[i + 1] : high;
        good =
            (i == 0 || is_within(map, inner->keys[i], low, next)) &&
            check_node(map, inner->children[i], i ? &inner->keys[i] : low, next, depth + 1, shape);
    }
    return good;
}

bool ptm_btree_check(const ptm_map *map, ptm_map_shape *shape)
{
    return check_node(map, ((const btree *)map->body)->root, NULL, NULL, 1, shape);
}

static void destroy_node(const ptm_map_options *options, node_id node)
{
    if (node & IS_LEAF) {
        leaf *const home = leaf_of(node);
        for (uint32_t rank = 0; rank < count_in(home->order.bits); rank++) {
            destroy_word(options->destroy_key, home->slots[slot_at(home->order.bits, rank)].key);
            destroy_word(options->destroy_value,
                         home->slots[slot_at(home->order.bits, rank)].value);
        }
        free(home);
        return;
    }
    branch *const inner = (branch *)node;
    for (size_t i = 0; i < inner->count; i++) {
        destroy_word(i ? options->destroy_key : NULL, inner->keys[i]);
        destroy_node(options, inner->children[i]);
    }
    free(inner);
}

void ptm_btree_destroy(ptm_map *map)
{
    destroy_node(&map->options, ((btree *)map->body)->root);
    free(map->body);
}
