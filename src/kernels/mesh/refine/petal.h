#ifndef PRIVTM_MESH_PETAL_H
#define PRIVTM_MESH_PETAL_H

#include "kernels/mesh/refine/refiner.h"

ptm_point ptm_mesh_choose_point(refiner *worker, const triangle *bad, const shape *form);

#endif
