#include "formats/mesh/geojson_shapes.h"

#include "support/pages.h"

bool shapes_split_edges(shape_set *shapes, edge_splitter *split, void *arg)
{
    edge_list pieces = {0};
    uint32_t *const starts = pages_alloc(shapes->edges.count + 1, sizeof *starts);
    bool good = starts != NULL;
    for (size_t i = 0; good && i < shapes->edges.count; i++) {
        good = split(shapes->edges.items[i], &pieces, arg) && pieces.count < UINT32_MAX;
        starts[i + 1] = (uint32_t)pieces.count;
    }
    for (size_t i = 0; good && i < shapes->rings.count; i++) {
        ptm_ring *const ring = &shapes->rings.items[i];
        const uint32_t end = starts[ring->first_segment + ring->segment_count];
        ring->first_segment = starts[ring->first_segment];
        ring->segment_count = end - ring->first_segment;
    }
    pages_free(starts);
    free(shapes->edges.items);
    shapes->edges = pieces;
    return good;
}
