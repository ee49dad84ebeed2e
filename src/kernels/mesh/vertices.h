#ifndef PRIVTM_MESH_VERTICES_H
#define PRIVTM_MESH_VERTICES_H

#include "kernels/mesh/triangulation.h"

ptm_status ptm_mesh_number_vertices(fabric *mesh);

void ptm_mesh_copy_attributes(fabric *mesh);

ptm_status ptm_mesh_reserve_vertices(fabric *mesh, uint32_t capacity);

void ptm_mesh_interpolate(const fabric *mesh, uint32_t vertex, const uint32_t from[3],
                          const double weights[3]);

#endif
