/*
 * Where segments are split, and when to stop adding vertices.
 *
 * Segments that meet at an acute angle are split at the same distances from it (Ruppert, 1995), and
 * a skinny triangle whose shortest edge joins two such vertices across an angle under the bound is
 * left (Miller, Pav and Walkington, 2003).
 *
 * Only the splits next to the corner are lined up so, which leaves the fewest bad triangles. In a
 * very acute angle all are, since filling it with good triangles would take too many.
 *
 * Those rules end in practice. What ends refinement for any angle is strain. A new vertex inherits
 * it from the bad triangle's shortest edge, multiplied by how much shorter its own shortest edge is
 * than a slowly growing one would be. No vertex is added past a limit on strain, so edges cannot
 * shrink for ever, and a front of small triangles cannot spread without growing.
 */
#ifndef PRIVTM_MESH_STEINER_H
#define PRIVTM_MESH_STEINER_H

#include "kernels/mesh/quality.h"

static inline bool encroaches(const criteria *wanted, ptm_point point, ptm_point tail,
                              ptm_point head)
{
    const double product = dot(vector(point, tail), vector(point, head));
    return product < 0 && product * product >= wanted->lens_cosine * squared_distance(point, tail) *
                                                   squared_distance(point, head);
}

static inline vertex_origin origin_of(const triangulation *mesh, uint32_t vertex)
{
    return vertex < mesh->first_added ? (vertex_origin){NONE, 1} : mesh->origins[vertex];
}

/* Where to split the part of a feature that lies between two vertices. */
ptm_point ptm_mesh_split_point(const triangulation *mesh, const feature *under, uint32_t a,
                               uint32_t b);

bool ptm_mesh_is_in_small_angle(const triangulation *mesh, const criteria *wanted,
                                const triangle *one, const shape *form);

#endif
