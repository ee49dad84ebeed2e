/* Longitudes and latitudes on WGS 84, as metres east and north of their middle. */
#ifndef PRIVTM_FORMATS_PROJECTION_H
#define PRIVTM_FORMATS_PROJECTION_H

#include "formats/mesh/geojson_shapes.h"

/* Zero it before use. */
typedef struct projection {
    double longitude;       /* Of the middle, in degrees. */
    double sine, cosine;    /* Of its conformal latitude. */
    double diameter;        /* Of the sphere that has the true scale there, in metres. */
    double least_longitude; /* -180, or 0 for a file that counts to 360. */
    ptm_point *given;       /* The points that were projected, in degrees. */
    size_t given_count;
} projection;

/* Whether the points could be degrees, and are so far from the equator that it matters. */
bool seem_to_be_degrees(const ptm_point *points, size_t count);

/* Centres the map on the points. Returns why they cannot be projected, or NULL. */
const char *projection_fit(projection *map, const ptm_point *points, size_t count);

/* Halves each edge until its pieces stay straight on the map. False if there is no memory. */
bool projection_split_edges(const projection *map, shape_set *shapes);

/* Turns the points into metres, and remembers them. False if there is no memory. */
bool projection_apply(projection *map, ptm_point *points, size_t count);

ptm_point projection_to_degrees(const projection *map, ptm_point metres);

/* For a mesh of those points. The ones that it has kept get back exactly their own degrees. */
void projection_undo(const projection *map, const ptm_point *metres, size_t count,
                     ptm_point *degrees);

void projection_release(const projection *map);

#endif
