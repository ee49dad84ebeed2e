/* The geometry of a GeoJSON file, as it is gathered. */
#ifndef PRIVTM_FORMATS_GEOJSON_SHAPES_H
#define PRIVTM_FORMATS_GEOJSON_SHAPES_H

#include "support/grow.h"

#include <privtm/mesh.h>

typedef struct shape_edge {
    uint32_t from, to;
    int32_t feature;
} shape_edge;

typedef LIST_OF(shape_edge) edge_list;

/* Zero it before use. */
typedef struct shape_set {
    LIST_OF(ptm_point) points;
    LIST_OF(double) heights; /* One for each point; NAN where the file has none. */
    edge_list edges;
    LIST_OF(ptm_ring) rings; /* In the order of their edges. */
} shape_set;

/* Adds to `pieces` the edges that take the place of one. False if there is no memory. */
typedef bool edge_splitter(shape_edge edge, edge_list *pieces, void *arg);

/* Replaces each edge by its pieces, in its ring too. False if there is no memory. */
bool shapes_split_edges(shape_set *shapes, edge_splitter *split, void *arg);

#endif
