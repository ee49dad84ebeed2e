#ifndef PRIVTM_FORMATS_GEOJSON_H
#define PRIVTM_FORMATS_GEOJSON_H

#include "formats/mesh/mesh_file.h"
#include "formats/mesh/projection.h"
#include "formats/text/source.h"
#include "support/grow.h"

typedef void geojson_warning_fn(uint64_t line, int32_t feature, const char *cause, void *arg);

/* Zero it before use, and release it after. */
typedef struct geojson_reading {
    bool keep_gaps; /* Even those within the rounding of the file's digits. */
    bool in_metres; /* Project the longitudes and latitudes, by `map`. */
    projection map;
    geojson_warning_fn *warn; /* May be NULL. */
    void *warn_arg;
    LIST_OF(uint64_t) ring_lines; /* Where each ring of the input begins. */
} geojson_reading;

/* It closes the source, which is NULL if it could not be opened. */
bool mesh_read_geojson(mesh_file *file, const char *path, byte_source *from,
                       geojson_reading *reading, problem *trouble);

void geojson_reading_release(const geojson_reading *reading);

#endif
