/* The segments and border edges of the mesh before refinement, and the sharp corners among them. */
#include "kernels/mesh/features.h"

#include "kernels/mesh/check.h"
#include "kernels/mesh/quality.h"
#include "support/order.h"

/* A feature, as seen from one of its ends. */
typedef struct spoke {
    double angle; /* Set only where the order matters. */
    ptm_point way;
    uint32_t end; /* Twice the feature, plus which end. */
} spoke;

static bool add_feature(triangulation *mesh, side_id side)
{
    const uint32_t tail = tail_of(mesh->triangles, side), head = head_of(mesh->triangles, side);
    edge_record *const record = ptm_edge_add(&mesh->edges, tail, head);
    if (!record || !RESERVE(mesh->features, mesh->feature_capacity, mesh->feature_count + 1))
        return false;
    if (record->feature != 0)
        return true;
    const int32_t marker =
        record->marker ? record->marker : link_of(mesh->triangles, side) == BORDER;
    mesh->features[mesh->feature_count++] =
        (feature){{tail, head}, marker, {CORNER_WIDE, CORNER_WIDE}};
    record->feature = (uint32_t)mesh->feature_count;
    return true;
}

static void sharpen(const triangulation *mesh, uint32_t end, corner_kind kind)
{
    corner_kind *const corner = &mesh->features[end / 2].corner[end % 2];
    *corner = GREATER(*corner, kind);
}

static corner_kind corner_between(ptm_point one, ptm_point other)
{
    const double sine = fabs(cross_product(one, other)), cosine = dot(one, other);
    return sine < tan(radians(0.05)) * cosine ? CORNER_VERY_ACUTE
           : sine < tan(radians(75)) * cosine ? CORNER_ACUTE
                                              : CORNER_WIDE;
}

static int compare_spokes(const void *left, const void *right)
{
    const spoke *const a = left, *const b = right;
    return a->angle != b->angle ? compare_reals(&a->angle, &b->angle)
                                : (a->end > b->end) - (a->end < b->end);
}

static void sharpen_neighbours(const triangulation *mesh, spoke *spokes, size_t count)
{
    /* Of three spokes, each is next to both others. */
    if (count > 3) {
        for (size_t i = 0; i < count; i++)
            spokes[i].angle = atan2(spokes[i].way.y, spokes[i].way.x);
        qsort(spokes, count, sizeof *spokes, compare_spokes);
    }
    for (size_t i = 0, previous = count - 1; count > 1 && i < count; previous = i++) {
        const corner_kind kind = corner_between(spokes[previous].way, spokes[i].way);
        sharpen(mesh, spokes[previous].end, kind);
        sharpen(mesh, spokes[i].end, kind);
    }
}

static ptm_status find_sharp_ends(const triangulation *mesh)
{
    /* The ends at each vertex are a linked list. A link is an end plus one. */
    uint32_t *const first = pages_alloc(mesh->point_count + 2 * mesh->feature_count, sizeof *first);
    if (!first)
        return out_of_memory();
    uint32_t *const next = first + mesh->point_count;
    for (uint32_t end = 0; end < 2 * mesh->feature_count; end++) {
        const uint32_t vertex = mesh->features[end / 2].end[end % 2];
        next[end] = first[vertex];
        first[vertex] = end + 1;
    }
    LIST_OF(spoke) spokes = {0};
    bool good = true;
    for (uint32_t vertex = 0; good && vertex < mesh->point_count; vertex++) {
        spokes.count = 0;
        for (uint32_t link = first[vertex]; good && link != 0; link = next[link - 1]) {
            const uint32_t end = link - 1, other = mesh->features[end / 2].end[1 - end % 2];
            good =
                APPEND(spokes, (spoke){0, vector(mesh->points[vertex], mesh->points[other]), end});
        }
        sharpen_neighbours(mesh, spokes.items, spokes.count);
    }
    pages_free(first);
    free(spokes.items);
    return good ? PTM_OK : out_of_memory();
}

static ptm_status check_given_segments(const triangulation *mesh)
{
    uint32_t first = NONE;
    FOR_EACH (record, mesh->edges.records.items, mesh->edges.records.count)
        if (record->fixed && record->feature == 0)
            first = LESSER(first, record->segment);
    return first == NONE
               ? PTM_OK
               : ptm_mesh_report_fault(mesh, PTM_PART_SEGMENT, first, "is no edge of the mesh");
}

ptm_status ptm_mesh_find_features(triangulation *mesh)
{
    mesh->first_added = mesh->point_count;
    if (!refines(mesh) && !mesh->input.segment_markers && mesh->input.triangle_count == 0)
        return PTM_OK;
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot++)
        for (uint32_t side = 0; side < 3; side++)
            if (mesh->triangles[slot].links.across[side] & FIXED &&
                slot_of(mesh->triangles[slot].links.across[side]) > slot &&
                !add_feature(mesh, side_of(slot, side)))
                return out_of_memory();
    if (mesh->input.triangle_count != 0)
        TRY(check_given_segments(mesh));
    return refines(mesh) ? find_sharp_ends(mesh) : PTM_OK;
}

const feature *ptm_mesh_feature_under(const triangulation *mesh, uint32_t a, uint32_t b)
{
    const uint32_t newer = GREATER(a, b);
    return &mesh->features[newer >= mesh->first_added
                               ? mesh->origins[newer].feature
                               : ptm_edge_find(&mesh->edges, a, b)->feature - 1];
}
