/* Bottom-up balancing within one transaction. The search path stands in for parent links. */
#include "map/red_black.h"

node *ptm_rb_descend(ptm_tx *tx, const ptm_map *map, uint64_t key, search_path *way)
{
    size_t depth = 0, side = RIGHT;
    node *at = way->nodes[0] = map->body;
    for (int order = 1; order != 0 && depth + 2 < MOST_DEPTH; side = order > 0) {
        way->sides[depth] = (uint8_t)side;
        if (!(way->nodes[++depth] = at = child_of(tx, at, side)))
            break;
        order = compare_keys(map, key, at->key);
    }
    if (depth + 2 >= MOST_DEPTH)
        ptm_give_up(tx, ptm_fail(PTM_INVALID,
                                 "the tree is too deep, as from a comparator that is no order"));
    way->last = depth;
    return at;
}

static node *rotate_at(ptm_tx *tx, const search_path *way, size_t depth, size_t side)
{
    return rotate(tx, way->nodes[depth - 1], way->sides[depth - 1], way->nodes[depth], side);
}

void ptm_rb_insert_fixup(ptm_tx *tx, search_path *way)
{
    size_t depth = way->last;
    for (; depth > 2 && is_red(tx, way->nodes[depth - 1]); depth -= 2) {
        const size_t side = way->sides[depth - 2];
        node *const grandparent = way->nodes[depth - 2], *const uncle =
                                                             child_of(tx, grandparent, !side);
        if (!is_red(tx, uncle)) {
            if (way->sides[depth - 1] != side)
                rotate_at(tx, way, depth - 1, side);
            set_colour(tx, rotate_at(tx, way, depth - 2, !side), BLACK);
            set_colour(tx, grandparent, RED);
            return;
        }
        set_colour(tx, way->nodes[depth - 1], BLACK);
        set_colour(tx, uncle, BLACK);
        set_colour(tx, grandparent, depth == 3 ? BLACK : RED);
    }
    if (depth == 1)
        set_colour(tx, way->nodes[1], BLACK);
}

/* The subtree at the path's end lacks one black. */
static void delete_fixup(ptm_tx *tx, search_path *way)
{
    size_t depth = way->last;
    for (; depth > 1 && !is_red(tx, way->nodes[depth]); depth--) {
        const size_t side = way->sides[depth - 1];
        node *const parent = way->nodes[depth - 1];
        if (is_red(tx, child_of(tx, parent, !side))) {
            way->nodes[depth - 1] = rotate_at(tx, way, depth - 1, side);
            set_colour(tx, way->nodes[depth - 1], BLACK);
            set_colour(tx, parent, RED);
            way->nodes[depth] = parent;
            way->sides[depth++] = (uint8_t)side;
        }
        node *const sibling = child_of(tx, parent, !side);
        if (!is_red(tx, child_of(tx, sibling, !side))) {
            if (!is_red(tx, child_of(tx, sibling, side))) {
                set_colour(tx, sibling, RED);
                continue;
            }
            rotate(tx, parent, !side, sibling, !side);
        }
        node *const top = rotate_at(tx, way, depth - 1, side);
        set_colour(tx, top, (colour)PTM_LOAD(tx, &parent->colour));
        set_colour(tx, parent, BLACK);
        set_colour(tx, child_of(tx, top, !side), BLACK);
        return;
    }
    if (is_red(tx, way->nodes[depth]))
        set_colour(tx, way->nodes[depth], BLACK);
}

/* With two children, its successor takes its place: keys never move between nodes. */
void ptm_rb_unlink(ptm_tx *tx, search_path *way)
{
    const size_t place = way->last;
    node *const gone = way->nodes[place];
    size_t depth = place;
    if (child_of(tx, gone, LEFT) && child_of(tx, gone, RIGHT))
        for (size_t side = RIGHT; (way->nodes[depth + 1] = child_of(tx, way->nodes[depth], side));
             side = LEFT)
            way->sides[depth++] = (uint8_t)side;
    node *const spliced = way->nodes[depth];
    const bool was_red = is_red(tx, spliced);
    way->nodes[depth] = child_of(tx, spliced, child_of(tx, spliced, LEFT) ? LEFT : RIGHT);
    PTM_STORE(tx, &way->nodes[depth - 1]->child[way->sides[depth - 1]], way->nodes[depth]);
    if (spliced != gone) {
        PTM_STORE(tx, &spliced->child[LEFT], child_of(tx, gone, LEFT));
        PTM_STORE(tx, &spliced->child[RIGHT], child_of(tx, gone, RIGHT));
        set_colour(tx, spliced, (colour)PTM_LOAD(tx, &gone->colour));
        PTM_STORE(tx, &way->nodes[place - 1]->child[way->sides[place - 1]], spliced);
        way->nodes[place] = spliced;
    }
    way->last = depth;
    if (!was_red)
        delete_fixup(tx, way);
}
