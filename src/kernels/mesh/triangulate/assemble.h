#ifndef PRIVTM_MESH_ASSEMBLE_H
#define PRIVTM_MESH_ASSEMBLE_H

#include "kernels/mesh/triangulation.h"

/* Triangles as plain lists. Without `labels` they are the input's, and name its points. */
typedef struct triangle_list {
    const uint32_t *corners;
    const uint32_t *labels;
    size_t count;
} triangle_list;

/* Stores the triangles in spatial order, and links them. */
ptm_status ptm_mesh_assemble(triangulation *mesh, triangle_list list);

#endif
