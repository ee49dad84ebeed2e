/* Triangulation on several threads, and segments that are long, many or crossing. */
#include "geometry/plane.h"
#include "mesh/audit.h"

enum { MOST_POINTS = 70000, MOST_SEGMENTS = 600 };
typedef enum cloud_kind {
    UNIFORM,
    CLUSTERED,
    LATTICE,
    REPEATED,
    NEARLY_REPEATED,
    CLOUDS
} cloud_kind;

static ptm_point points[MOST_POINTS];
static uint32_t segments[2 * MOST_SEGMENTS];

static ptm_mesh_input cloud(cloud_kind kind, size_t count)
{
    uint64_t random = kind;
    for (size_t i = 0; i < count; i++) {
        const double x = random_unit(&random), y = random_unit(&random);
        const double scale = kind == CLUSTERED ? pow(0.1, (double)(i % 4)) : 1;
        const size_t row = i / 100;
        points[i] = kind == LATTICE ? (ptm_point){(double)(i % 100), (double)row}
                                    : (ptm_point){x * scale, y * scale};
        if (kind == REPEATED)
            points[i] = (ptm_point){floor(x * 150), floor(y * 150)};
        if (kind == NEARLY_REPEATED && i % 1000 == 999)
            points[i] = (ptm_point){points[i - 1].x + 1e-11, points[i - 1].y};
    }
    return (ptm_mesh_input){.size = sizeof(ptm_mesh_input), .points = points, .point_count = count};
}

static void assert_same_at_any_thread_count(const ptm_mesh_input *input)
{
    ptm_mesh *const alone = audited_mesh(input, (ptm_mesh_options){.mode = PTM_MODE_SEQUENTIAL});
    for (uint32_t threads = 2; threads <= 5; threads += 3) {
        const ptm_mesh_options options = {
            .size = sizeof options, .domain = domain, .threads = threads};
        const uint64_t commits = total_stats().commits;
        ptm_mesh *mesh;
        assert_int_equal(ptm_triangulate(input, &options, &mesh), PTM_OK);
        assert_true(mesh->merged_points != 0 || total_stats().commits > commits);
        assert_int_equal(mesh->merged_points, alone->merged_points);
        assert_int_equal(mesh->triangle_count, alone->triangle_count);
        assert_memory_equal(mesh->triangles, alone->triangles,
                            3 * mesh->triangle_count * sizeof *mesh->triangles);
        ptm_mesh_destroy(mesh);
    }
    ptm_mesh_destroy(alone);
}

TEST(threads_claim_cells_under_every_policy)
{
    const ptm_mesh_input input = cloud(UNIFORM, 9000);
    assert_same_at_any_thread_count(&input);
}

TEST(the_triangles_do_not_depend_on_the_threads)
{
    for (cloud_kind kind = UNIFORM; kind < CLOUDS; kind++) {
        ptm_mesh_input input = cloud(kind, kind == CLUSTERED ? MOST_POINTS : 12000);
        input.segments = (const uint32_t[]){0, 11950, 99, 11900, 5, 7000};
        input.segment_count = 3;
        input.fill = PTM_FILL_HULL;
        assert_same_at_any_thread_count(&input);
    }
}

TEST(equal_points_merge_into_the_same_vertex)
{
    /* The middle ones are within the tolerance of both their neighbours, which are not of each
     * other. */
    for (uint64_t seed = 0; seed < 200; seed++) {
        uint64_t random = seed;
        ptm_mesh_input input = cloud(UNIFORM, 40);
        for (size_t i = 30; i < 40; i++)
            points[i] = (ptm_point){2 + 0.0007 * random_below(&random, 3), 2};
        ptm_mesh *const mesh = audited_mesh(&input, (ptm_mesh_options){.tolerance = 0.001});
        for (size_t i = 30; i < 40; i++)
            for (size_t j = 30; j < i; j++)
                assert_true(points[i].x != points[j].x || mesh->points[i].x == mesh->points[j].x);
        ptm_mesh_destroy(mesh);
    }
}

static ptm_mesh *with_segments(size_t point_count, size_t count, const int32_t *markers)
{
    const ptm_mesh_input input = {.size = sizeof input,
                                  .points = points,
                                  .point_count = point_count,
                                  .segments = segments,
                                  .segment_count = count,
                                  .segment_markers = markers,
                                  .fill = PTM_FILL_HULL};
    ptm_mesh *const mesh = audited_mesh(&input, (ptm_mesh_options){0});
    audit_segments(&input, mesh, 1e-8);
    return mesh;
}

/* Rows, arcs and scattered points beside one segment. The last leave edges hanging in its way. */
TEST(a_long_segment_leaves_a_constrained_delaunay_mesh)
{
    for (uint64_t seed = 0; seed < 60; seed++) {
        uint64_t random = seed;
        const size_t count = 100 + random_below(&random, 900);
        for (size_t i = 2; i < count; i++) {
            const size_t column = i / 2;
            const double x = seed % 4 ? random_unit(&random) : 2.0 * (double)column / (double)count;
            const double heights[] = {0.01, 0.001 + 0.1 * (x - 0.5) * (x - 0.5),
                                      0.1 - 0.3 * (x - 0.5) * (x - 0.5),
                                      1e-5 + 0.3 * pow(random_unit(&random), 6)};
            points[i] = (ptm_point){x, i % 2 ? heights[seed % 4] : -heights[seed % 4]};
        }
        points[0] = (ptm_point){-0.1, 0};
        points[1] = (ptm_point){1.1, 0};
        memcpy(segments, (const uint32_t[]){0, 1}, 2 * sizeof *segments);
        ptm_mesh *const mesh = with_segments(count, 1, NULL);
        assert_int_equal(mesh->split_segments + mesh->crossings, 0);
        ptm_mesh_destroy(mesh);
    }
}

/* Long segments go in at random, and still the first marker given to a doubled one holds. */
TEST(hatching_keeps_its_markers)
{
    enum { LINES = 300 };
    static int32_t markers[2 * LINES];
    for (size_t i = 0; i < 2 * (size_t)LINES; i++) {
        const size_t line = i % LINES;
        points[2 * line] = (ptm_point){(double)line, 0};
        points[2 * line + 1] = (ptm_point){(double)line + 250, 500};
        segments[2 * i] = (uint32_t)(2 * line);
        segments[2 * i + 1] = (uint32_t)(2 * line + 1);
        markers[i] = (int32_t)i + 2;
    }
    ptm_mesh *const mesh = with_segments(2 * (size_t)LINES, 2 * (size_t)LINES, markers);
    assert_int_equal(mesh->doubled_segments, LINES);
    for (size_t i = 0; i < mesh->segment_count; i++) {
        const uint32_t a = mesh->segments[2 * i], b = mesh->segments[2 * i + 1];
        assert_int_equal(mesh->segment_markers[i], a / 2 == b / 2 ? a / 2 + 2 : 1);
    }
    ptm_mesh_destroy(mesh);
}

TEST(every_crossing_gets_one_vertex)
{
    enum { COUNT = 120 };
    uint64_t crossings = 0;
    cloud(UNIFORM, 2 * (size_t)COUNT);
    for (uint32_t i = 0; i < 2 * COUNT; i++)
        segments[i] = i;
    for (const ptm_point *a = points; a != points + 2 * (size_t)COUNT; a += 2)
        for (const ptm_point *b = points; b != a; b += 2)
            crossings += doubled_area(a[0], a[1], b[0]) * doubled_area(a[0], a[1], b[1]) < 0 &&
                         doubled_area(b[0], b[1], a[0]) * doubled_area(b[0], b[1], a[1]) < 0;
    ptm_mesh *const mesh = with_segments(2 * (size_t)COUNT, COUNT, NULL);
    assert_int_equal(mesh->crossings, crossings);
    ptm_mesh_destroy(mesh);
}

TEST(a_hub_takes_all_its_spokes)
{
    cloud(UNIFORM, MOST_SEGMENTS + 1);
    for (size_t i = 0; i < MOST_SEGMENTS; i++) {
        segments[2 * i + i % 2] = 0;
        segments[2 * i + 1 - i % 2] = (uint32_t)i + 1;
    }
    ptm_mesh *const mesh = with_segments(MOST_SEGMENTS + 1, MOST_SEGMENTS, NULL);
    assert_int_equal(mesh->crossings, 0);
    ptm_mesh_destroy(mesh);
}

/* Unless neighbours are wanted, the working triangles are given back while the result is made. */
TEST(a_large_result_is_the_same_without_neighbours)
{
    ptm_mesh_input input = cloud(UNIFORM, MOST_POINTS);
    input.regions = &(const ptm_region){{0.5, 0.5}, 7, 0};
    input.region_count = 1;
    ptm_mesh_options options = {
        .size = sizeof options, .min_angle = 20, .flags = PTM_MESH_DETERMINISTIC | PTM_MESH_EDGES};
    ptm_mesh *const whole = audited_mesh(&input, options), *lean;
    assert_non_null(whole->neighbours);
    assert_int_equal(ptm_triangulate(&input, &options, &lean), PTM_OK);
    assert_true(lean->triangle_count > 200000);
    assert_int_equal(lean->triangle_count, whole->triangle_count);
    assert_memory_equal(lean->triangles, whole->triangles,
                        3 * lean->triangle_count * sizeof *lean->triangles);
    assert_memory_equal(lean->triangle_attributes, whole->triangle_attributes,
                        lean->triangle_count * sizeof(double));
    assert_int_equal(lean->edge_count, whole->edge_count);
    assert_memory_equal(lean->edges, whole->edges, 2 * lean->edge_count * sizeof *lean->edges);
    ptm_mesh_destroy(lean);
    ptm_mesh_destroy(whole);
}

int main(void)
{
    const struct CMUnitTest concurrent[] = {DOMAIN_TEST(threads_claim_cells_under_every_policy)};
    const struct CMUnitTest others[] = {
        DOMAIN_TEST(the_triangles_do_not_depend_on_the_threads),
        DOMAIN_TEST(equal_points_merge_into_the_same_vertex),
        DOMAIN_TEST(a_long_segment_leaves_a_constrained_delaunay_mesh),
        DOMAIN_TEST(hatching_keeps_its_markers),
        DOMAIN_TEST(every_crossing_gets_one_vertex),
        DOMAIN_TEST(a_hub_takes_all_its_spokes),
        DOMAIN_TEST(a_large_result_is_the_same_without_neighbours),
    };
    return run_under_every_policy(concurrent, COUNT_OF(concurrent)) +
           run_under(PTM_POLICY_AUTO, others, COUNT_OF(others));
}
