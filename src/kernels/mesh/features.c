/* The segments and border edges of the mesh before refinement, and the sharp corners among them. */
#include "kernels/mesh/features.h"

#include "kernels/mesh/check.h"

typedef struct spoke {
    uint32_t vertex;
    uint32_t end; /* Twice the feature, plus which end. */
    double angle;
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

static int compare_spokes(const void *left, const void *right)
{
    const spoke *const a = left, *const b = right;
    return a->vertex != b->vertex ? (a->vertex > b->vertex) - (a->vertex < b->vertex)
                                  : (a->angle > b->angle) - (a->angle < b->angle);
}

static void sharpen(const triangulation *mesh, uint32_t end, corner_kind kind)
{
    corner_kind *const corner = &mesh->features[end / 2].corner[end % 2];
    *corner = GREATER(*corner, kind);
}

static ptm_status find_sharp_ends(const triangulation *mesh)
{
    const size_t count = 2 * mesh->feature_count;
    spoke *const spokes = malloc((count + 1) * sizeof *spokes);
    if (!spokes)
        return out_of_memory();
    for (uint32_t end = 0; end < count; end++) {
        const uint32_t *const ends = mesh->features[end / 2].end;
        const ptm_point way = vector(mesh->points[ends[end % 2]], mesh->points[ends[1 - end % 2]]);
        spokes[end] = (spoke){ends[end % 2], end, atan2(way.y, way.x)};
    }
    qsort(spokes, count, sizeof *spokes, compare_spokes);
    for (size_t i = 0, first = 0; i < count; i++) {
        const bool last = i + 1 == count || spokes[i + 1].vertex != spokes[i].vertex;
        const spoke own = spokes[i], next = spokes[last ? first : i + 1];
        const double angle = next.angle - own.angle + (last ? 2 * M_PI : 0);
        const corner_kind kind = angle < radians(0.05) ? CORNER_VERY_ACUTE
                                 : angle < radians(75) ? CORNER_ACUTE
                                                       : CORNER_WIDE;
        sharpen(mesh, own.end, kind);
        sharpen(mesh, next.end, kind);
        first = last ? i + 1 : first;
    }
    free(spokes);
    return PTM_OK;
}

static ptm_status check_given_segments(const triangulation *mesh)
{
    uint32_t first = NONE;
    for (size_t i = 0; i < mesh->edges.capacity; i++)
        if (mesh->edges.slots[i].fixed && mesh->edges.slots[i].feature == 0)
            first = LESSER(first, mesh->edges.slots[i].segment);
    return first == NONE
               ? PTM_OK
               : ptm_mesh_report_fault(mesh, PTM_PART_SEGMENT, first, "is no edge of the mesh");
}

ptm_status ptm_mesh_find_features(triangulation *mesh)
{
    mesh->first_added = mesh->point_count;
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot++)
        for (uint32_t side = 0; side < 3; side++)
            if (mesh->triangles[slot].links.across[side] & FIXED &&
                !add_feature(mesh, side_of(slot, side)))
                return out_of_memory();
    if (mesh->input.triangle_count != 0)
        TRY(check_given_segments(mesh));
    return find_sharp_ends(mesh);
}

const feature *ptm_mesh_feature_under(const triangulation *mesh, uint32_t a, uint32_t b)
{
    const uint32_t newer = GREATER(a, b);
    return &mesh->features[newer >= mesh->first_added
                               ? mesh->origins[newer].feature
                               : ptm_edge_find(&mesh->edges, a, b)->feature - 1];
}
