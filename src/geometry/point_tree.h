/* Finding the points near a segment, in a tree of boxes over their order along the curve. */
#ifndef PRIVTM_GEOMETRY_POINT_TREE_H
#define PRIVTM_GEOMETRY_POINT_TREE_H

#include "geometry/plane.h"
#include "support/grow.h"

/* Zero it before use. */
typedef struct point_tree {
    const ptm_point *points;
    size_t count;
    uint32_t *order;
    box *boxes; /* The root is 1, and the children of i are 2i and 2i + 1. */
    size_t first_leaf;
    LIST_OF(uint32_t) found;
} point_tree;

/* The points must outlive the tree. False if there is no memory. */
bool ptm_point_tree_build(point_tree *tree, const ptm_point *points, size_t count);

/* Lists in `found` the points within `reach` of the segment, whose ends may be equal. */
bool ptm_point_tree_search(point_tree *tree, ptm_point from, ptm_point to, double reach);

void ptm_point_tree_release(point_tree *tree);

#endif
