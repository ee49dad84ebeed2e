#ifndef PRIVTM_FORMATS_GEOJSON_GAPS_H
#define PRIVTM_FORMATS_GEOJSON_GAPS_H

#include "formats/mesh/geojson_shapes.h"

/* Closes and counts the gaps that rounding to decimals has opened. False if there is no memory. */
bool shapes_close_gaps(shape_set *shapes, uint64_t *closed);

/* Splits each edge, in degrees, at the corners that lie on it. False if there is no memory. */
bool shapes_split_at_corners(shape_set *shapes);

#endif
