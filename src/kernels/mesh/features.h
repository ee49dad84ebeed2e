#ifndef PRIVTM_MESH_FEATURES_H
#define PRIVTM_MESH_FEATURES_H

#include "kernels/mesh/triangulation.h"

ptm_status ptm_mesh_find_features(triangulation *mesh);

const feature *ptm_mesh_feature_under(const triangulation *mesh, uint32_t a, uint32_t b);

#endif
