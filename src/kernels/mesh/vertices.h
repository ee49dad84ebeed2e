#ifndef PRIVTM_MESH_VERTICES_H
#define PRIVTM_MESH_VERTICES_H

#include "kernels/mesh/triangulation.h"

ptm_status ptm_mesh_number_vertices(triangulation *mesh);

void ptm_mesh_copy_attributes(triangulation *mesh);

ptm_status ptm_mesh_reserve_vertices(triangulation *mesh, uint32_t capacity);

void ptm_mesh_interpolate(const triangulation *mesh, uint32_t vertex, const uint32_t from[3],
                          const double weights[3]);

#endif
