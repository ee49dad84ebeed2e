/* The arrays are listed first and all allocated before any is written, so a failure leaves none. */
#include "compat/triangle/output.h"

#include "support/basics.h"
#include "support/failure.h"

#include <limits.h>

enum { MOST_ARRAYS = 14 };

typedef struct transfer {
    void *member;     /* The address of the caller's pointer. */
    const void *from; /* NULL for zeros. */
    size_t bytes;
    bool renumbered; /* Indices, which get 1 added. */
    void *allocated;
} transfer;

typedef struct transfer_list {
    transfer items[MOST_ARRAYS];
    size_t count;
    bool from_one;
} transfer_list;

static void add_reals(transfer_list *list, double **member, const void *from, size_t count)
{
    list->items[list->count++] = (transfer){member, from, count * sizeof(double), false, NULL};
}

static void add_markers(transfer_list *list, int **member, const int32_t *from, size_t count)
{
    list->items[list->count++] = (transfer){member, from, count * sizeof(int), false, NULL};
}

static void add_indices(transfer_list *list, int **member, const uint32_t *from, size_t count)
{
    list->items[list->count++] =
        (transfer){member, from, count * sizeof(int), list->from_one, NULL};
}

static void add_nodes(transfer_list *list, struct triangulateio *to, const node_table *nodes)
{
    add_reals(list, &to->pointlist, nodes->points, 2 * nodes->count);
    if (nodes->attribute_count != 0)
        add_reals(list, &to->pointattributelist, nodes->attributes,
                  nodes->count * nodes->attribute_count);
}

static void *pointer_in(const transfer *one)
{
    void *pointer;
    memcpy(&pointer, one->member, sizeof pointer);
    return pointer;
}

static bool allocate_all(transfer_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        transfer *const one = &list->items[i];
        if (pointer_in(one) || (one->allocated = malloc(GREATER(one->bytes, 1))))
            continue;
        while (i-- > 0)
            free(list->items[i].allocated);
        return false;
    }
    return true;
}

/* A mesh without triangles points into the input, which may be the output too. */
static void carry_out(const transfer *one)
{
    if (one->allocated)
        memcpy(one->member, &one->allocated, sizeof one->allocated);
    void *const to = pointer_in(one);
    const uint32_t *const indices = one->from;
    if (!one->from)
        memset(to, 0, one->bytes);
    else if (!one->renumbered)
        memmove(to, one->from, one->bytes);
    else
        for (size_t i = 0; i < one->bytes / sizeof *indices; i++)
            ((uint32_t *)to)[i] = indices[i] + (indices[i] != PTM_NO_NEIGHBOUR);
}

static size_t count_edges(const ptm_mesh *mesh)
{
    return (3 * mesh->triangle_count + mesh->border_count) / 2;
}

static size_t count_triangle_attributes(const triangle_switches *given, const ptm_mesh *mesh)
{
    return writes_attributes(given) ? mesh->triangle_attribute_count : 0;
}

static void list_mesh(transfer_list *list, const triangle_switches *given, const ptm_mesh *mesh,
                      const derived_mesh *derived, struct triangulateio *out)
{
    const bool *const on = given->on;
    const node_table nodes = nodes_of(mesh, derived);
    const size_t triangles = mesh->triangle_count, width = count_triangle_attributes(given, mesh);
    const bool segments = (on['p'] || on['c']) && !on['P'];
    if (!on['N'])
        add_nodes(list, out, &nodes);
    if (!on['N'] && !on['B'])
        add_markers(list, &out->pointmarkerlist, nodes.markers, nodes.count);
    if (!on['E'])
        add_indices(list, &out->trianglelist, elements_of(mesh, derived),
                    triangles * nodes_per_element(derived));
    if (!on['E'] && width != 0)
        add_reals(list, &out->triangleattributelist, mesh->triangle_attributes, triangles * width);
    if (on['n'])
        add_indices(list, &out->neighborlist, mesh->neighbours, 3 * triangles);
    if (segments)
        add_indices(list, &out->segmentlist, mesh->segments, 2 * mesh->segment_count);
    if (segments && !on['B'])
        add_markers(list, &out->segmentmarkerlist, mesh->segment_markers, mesh->segment_count);
    if (on['e'])
        add_indices(list, &out->edgelist, mesh->edges, 2 * mesh->edge_count);
    if (on['e'] && !on['B'])
        add_markers(list, &out->edgemarkerlist, mesh->edge_markers, mesh->edge_count);
}

_Static_assert(4 * (uint64_t)PTM_MESH_MAX_VERTICES <= INT_MAX, "every count fits in an int");

ptm_status ptm_call_output_put(const triangle_switches *given, const ptm_mesh *mesh,
                               const derived_mesh *derived, struct triangulateio *out,
                               struct triangulateio *vorout)
{
    transfer_list list;
    list.count = 0;
    list.from_one = !given->on['z'];
    list_mesh(&list, given, mesh, derived, out);
    if (given->on['v']) {
        add_nodes(&list, vorout, &derived->centres);
        add_indices(&list, &vorout->edgelist, derived->dual_edges, 2 * mesh->edge_count);
        add_reals(&list, &vorout->normlist, derived->rays, 2 * mesh->edge_count);
    }
    if (!allocate_all(&list))
        return out_of_memory();
    for (size_t i = 0; i < list.count; i++)
        carry_out(&list.items[i]);

    out->numberofpoints = (int)nodes_of(mesh, derived).count;
    out->numberofpointattributes = (int)mesh->point_attribute_count;
    out->numberoftriangles = (int)mesh->triangle_count;
    out->numberofcorners = given->on['o'] ? 6 : 3;
    out->numberoftriangleattributes = (int)count_triangle_attributes(given, mesh);
    out->numberofsegments = (int)mesh->segment_count;
    out->numberofedges = (int)count_edges(mesh);
    if (given->on['v']) {
        vorout->numberofpoints = out->numberoftriangles;
        vorout->numberofpointattributes = out->numberofpointattributes;
        vorout->numberofedges = out->numberofedges;
    }
    return PTM_OK;
}
