#ifndef PRIVTM_MESH_CHECK_H
#define PRIVTM_MESH_CHECK_H

#include "kernels/mesh/triangulation.h"

/* Reports PTM_INVALID against one item of the input. */
ptm_status ptm_mesh_report_fault(const triangulation *mesh, ptm_mesh_part part, size_t index,
                                 const char *cause);

ptm_status ptm_mesh_check(triangulation *mesh);

#endif
