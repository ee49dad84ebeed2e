#ifndef PRIVTM_FORMATS_GEOJSON_H
#define PRIVTM_FORMATS_GEOJSON_H

#include "formats/mesh/mesh_file.h"

bool mesh_read_geojson(mesh_file *file, const char *path, problem *trouble);

#endif
