#include "geometry/point_tree.h"

#include "geometry/spatial.h"
#include "support/pages.h"

enum { LEAF_SIZE = 8, MOST_LEVELS = 64 };

static box joined(box a, box b)
{
    return b.low.x > b.high.x ? a : box_with(box_with(a, b.low), b.high);
}

bool ptm_point_tree_build(point_tree *tree, const ptm_point *points, size_t count)
{
    ptm_point_tree_release(tree);
    *tree = (point_tree){.points = points, .count = count, .first_leaf = 1};
    while (tree->first_leaf * LEAF_SIZE < count)
        tree->first_leaf *= 2;
    tree->order = ptm_spatial_order(ONE_THREAD, points, count);
    tree->boxes = pages_alloc(2 * tree->first_leaf, sizeof *tree->boxes);
    if (!tree->order || !tree->boxes)
        return false;
    box *const leaves = tree->boxes + tree->first_leaf;
    for (size_t i = 0; i < tree->first_leaf; i++)
        leaves[i] = (box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (size_t i = 0; i < count; i++)
        leaves[i / LEAF_SIZE] = box_with(leaves[i / LEAF_SIZE], points[tree->order[i]]);
    for (size_t node = tree->first_leaf; --node > 0;)
        tree->boxes[node] = joined(tree->boxes[2 * node], tree->boxes[2 * node + 1]);
    return true;
}

static bool are_apart(box a, box b)
{
    return a.low.x > b.high.x || a.high.x < b.low.x || a.low.y > b.high.y || a.high.y < b.low.y;
}

/* Whether the box, grown by `reach`, lies wholly on one side of the line. */
static bool is_off_line(box bounds, ptm_point from, ptm_point way, double reach)
{
    const ptm_point low = vector(from, bounds.low), high = vector(from, bounds.high);
    return fabs(cross_product(way, low) + cross_product(way, high)) >
           fabs(way.x) * (high.y - low.y + 2 * reach) + fabs(way.y) * (high.x - low.x + 2 * reach);
}

bool ptm_point_tree_search(point_tree *tree, ptm_point from, ptm_point to, double reach)
{
    const box ends = box_with((box){from, from}, to);
    const box around = {{ends.low.x - reach, ends.low.y - reach},
                        {ends.high.x + reach, ends.high.y + reach}};
    size_t stack[MOST_LEVELS], depth = 0;
    stack[depth++] = 1;
    tree->found.count = 0;
    while (depth > 0) {
        const size_t node = stack[--depth];
        if (are_apart(tree->boxes[node], around) ||
            is_off_line(tree->boxes[node], from, vector(from, to), reach))
            continue;
        if (node < tree->first_leaf) {
            stack[depth++] = 2 * node + 1;
            stack[depth++] = 2 * node;
            continue;
        }
        const size_t first = (node - tree->first_leaf) * LEAF_SIZE;
        for (size_t i = first; i < LESSER(first + LEAF_SIZE, tree->count); i++)
            if (squared_distance_to_segment(from, to, tree->points[tree->order[i]]) <=
                    reach * reach &&
                !APPEND(tree->found, tree->order[i]))
                return false;
    }
    return true;
}

void ptm_point_tree_release(point_tree *tree)
{
    pages_free(tree->order);
    pages_free(tree->boxes);
    free(tree->found.items);
}
