#include "mesh/audit.h"

#include "geometry/plane.h"
#include "kernels/mesh/predicates.h"
#include "support/order.h"

static ptm_point corner_at(const ptm_mesh *mesh, size_t index, size_t corner)
{
    return mesh->points[mesh->triangles[3 * index + corner % 3]];
}

double triangle_area(const ptm_mesh *mesh, size_t index)
{
    return doubled_area(corner_at(mesh, index, 0), corner_at(mesh, index, 1),
                        corner_at(mesh, index, 2)) /
           2;
}

ptm_point triangle_centroid(const ptm_mesh *mesh, size_t index)
{
    return centroid(corner_at(mesh, index, 0), corner_at(mesh, index, 1),
                    corner_at(mesh, index, 2));
}

double mesh_area(const ptm_mesh *mesh)
{
    double area = 0;
    for (size_t i = 0; i < mesh->triangle_count; i++)
        area += triangle_area(mesh, i);
    return area;
}

uint64_t left_bad(const ptm_mesh *mesh)
{
    uint64_t count = 0;
    for (size_t reason = 0; reason < PTM_REASON_SLOTS; reason++)
        count += mesh->left[reason];
    return count;
}

/* Each segment in both directions, sorted. */
static uint64_t *segment_keys(const ptm_mesh *mesh)
{
    uint64_t *keys = calloc(2 * mesh->segment_count + 1, sizeof *keys);
    for (size_t i = 0; i < 2 * mesh->segment_count; i++)
        keys[i] = (uint64_t)mesh->segments[i] << 32 | mesh->segments[i ^ 1];
    qsort(keys, 2 * mesh->segment_count, sizeof *keys, compare_words);
    return keys;
}

static void audit_side(const ptm_mesh *mesh, const uint64_t *keys, size_t index, size_t side,
                       bool conforming)
{
    const uint32_t tail = mesh->triangles[3 * index + (side + 1) % 3],
                   head = mesh->triangles[3 * index + (side + 2) % 3];
    const uint64_t key = (uint64_t)tail << 32 | head;
    const bool fixed = bsearch(&key, keys, 2 * mesh->segment_count, sizeof key, compare_words);
    const size_t other = mesh->neighbours[3 * index + side];
    if (other == PTM_NO_NEIGHBOUR) {
        assert_true(fixed);
        return;
    }
    size_t back = 0;
    while (back < 2 && mesh->triangles[3 * other + (back + 1) % 3] != head)
        back++;
    assert_int_equal(mesh->neighbours[3 * other + back], index);
    assert_int_equal(mesh->triangles[3 * other + (back + 1) % 3], head);
    assert_int_equal(mesh->triangles[3 * other + (back + 2) % 3], tail);
    if (!fixed || conforming)
        assert_false(in_circle(corner_at(mesh, index, 0), corner_at(mesh, index, 1),
                               corner_at(mesh, index, 2), corner_at(mesh, other, back)));
}

void audit_mesh(const ptm_mesh *mesh, ptm_mesh_options options)
{
    const bool conforming = options.flags & PTM_MESH_CONFORMING && left_bad(mesh) == 0 &&
                            !(options.flags & (PTM_MESH_KEEP_BORDER | PTM_MESH_KEEP_SEGMENTS));
    uint64_t *keys = segment_keys(mesh), skinny = 0, bad = 0;
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        assert_true(turn(corner_at(mesh, i, 0), corner_at(mesh, i, 1), corner_at(mesh, i, 2)) > 0);
        double least = 180, longest = 0;
        for (size_t side = 0; side < 3; side++) {
            audit_side(mesh, keys, i, side, conforming);
            const ptm_point u = vector(corner_at(mesh, i, side), corner_at(mesh, i, side + 1));
            const ptm_point v = vector(corner_at(mesh, i, side), corner_at(mesh, i, side + 2));
            /* In a sliver, rounding can give the product the wrong sign. */
            least = fmin(least, atan2(fabs(cross_product(u, v)), dot(u, v)) / radians(1));
            longest = fmax(longest, sqrt(dot(u, u)));
        }
        assert_true(least >= mesh->min_angle - 1e-6);
        skinny += least < options.min_angle - 1e-6;
        bad += least < options.min_angle - 1e-6 ||
               (options.max_area > 0 && triangle_area(mesh, i) > options.max_area) ||
               (options.max_edge > 0 && longest > options.max_edge * (1 + 1e-12));
    }
    assert_true(skinny <= mesh->below_angle && mesh->below_angle <= left_bad(mesh) &&
                bad <= left_bad(mesh));
    free(keys);
}

ptm_mesh *audited_mesh(const ptm_mesh_input *input, ptm_mesh_options options)
{
    options.size = sizeof options;
    options.domain = domain;
    options.flags |= PTM_MESH_NEIGHBOURS;
    ptm_mesh *mesh;
    if (ptm_triangulate(input, &options, &mesh) != PTM_OK)
        fail_msg("%s", ptm_last_error());
    audit_mesh(mesh, options);
    return mesh;
}

static bool is_at(const ptm_mesh *mesh, uint32_t vertex, uint32_t point)
{
    return mesh->points[vertex].x == mesh->points[point].x &&
           mesh->points[vertex].y == mesh->points[point].y;
}

static bool is_covered(const ptm_mesh_input *input, const ptm_mesh *mesh, const uint32_t *ends,
                       double slack)
{
    const ptm_point from = input->points[ends[0]], to = input->points[ends[1]];
    bool *reached = calloc(mesh->point_count, sizeof *reached),
         covered = is_at(mesh, ends[0], ends[1]);
    uint32_t *near = calloc(2 * mesh->segment_count + 1, sizeof *near);
    size_t count = 0;
    for (size_t i = 0; i < 2 * mesh->segment_count && !covered; i++) {
        reached[mesh->segments[i]] = is_at(mesh, mesh->segments[i], ends[0]);
        if (distance_to_line(from, to, mesh->points[mesh->segments[i]]) <= slack)
            near[count++] = (uint32_t)i;
    }
    for (bool grew = true; grew && !covered;) {
        grew = false;
        for (size_t i = 0; i < count; i++) {
            const uint32_t vertex = mesh->segments[near[i]];
            if (!reached[vertex] && reached[mesh->segments[near[i] ^ 1]]) {
                reached[vertex] = grew = true;
                covered = covered || is_at(mesh, vertex, ends[1]);
            }
        }
    }
    free(reached);
    free(near);
    return covered;
}

void audit_segments(const ptm_mesh_input *input, const ptm_mesh *mesh, double slack)
{
    for (size_t i = 0; i < input->point_count; i++)
        assert_true(distance(input->points[i], mesh->points[i]) <= slack);
    for (size_t i = 0; i < input->segment_count; i++)
        assert_true(is_covered(input, mesh, input->segments + 2 * i, slack));
}
