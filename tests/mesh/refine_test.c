#include "geometry/plane.h"
#include "mesh/audit.h"

#include <sched.h>

static const ptm_point corners[] = {{0, 0}, {2, 0}, {2, 1}, {0, 1}, {1, 0}, {1, 1}};
static const uint32_t two_rooms[] = {0, 1, 1, 2, 2, 3, 3, 0, 4, 5};

static ptm_mesh_input rooms(void)
{
    return (ptm_mesh_input){.size = sizeof(ptm_mesh_input),
                            .points = corners,
                            .point_count = 6,
                            .segments = two_rooms,
                            .segment_count = 5};
}

static ptm_mesh_input cloud(size_t count)
{
    static ptm_point points[9000];
    uint64_t random = 5;
    for (size_t i = 0; i < count; i++) {
        points[i].x = 2 * random_unit(&random);
        points[i].y = random_unit(&random);
    }
    memcpy(points, corners, 4 * sizeof *points);
    return (ptm_mesh_input){.size = sizeof(ptm_mesh_input), .points = points, .point_count = count};
}

TEST(every_mode_refines_a_cloud)
{
    const ptm_mesh_input input = cloud(3000);
    for (ptm_mode mode = PTM_MODE_PRIVATIZING; mode <= PTM_MODE_SEQUENTIAL; mode++) {
        const uint64_t commits = total_stats().commits;
        ptm_mesh *mesh =
            audited_mesh(&input, (ptm_mesh_options){.min_angle = 28, .mode = mode, .threads = 4});
        assert_int_equal(left_bad(mesh), 0);
        assert_true(fabs(mesh_area(mesh) - 2) < 1e-9);
        assert_int_equal(mesh->triangle_count, 2 * mesh->point_count - mesh->segment_count - 2);
        assert_true((total_stats().commits - commits >= mesh->point_count - 3000) ==
                    (mode != PTM_MODE_SEQUENTIAL));
        ptm_mesh_destroy(mesh);
    }
}

/* It is asked between a plan's search and its commit, so other workers get in between those. */
static double dawdling_size(ptm_point at, void *arg)
{
    (void)arg;
    if ((uint64_t)(at.x * 1e9) % 64 == 0)
        sched_yield();
    return 0.02;
}

/* The pieces of long segments are split from both sides, by workers that are otherwise far apart.
 */
TEST(workers_that_meet_keep_the_mesh_whole)
{
    ptm_mesh_input input = cloud(3000);
    input.segments = (const uint32_t[]){0, 1, 1, 2, 2, 3, 3, 0, 0, 2, 1, 3, 10, 11, 12, 13};
    input.segment_count = 8;
    for (uint64_t check = 0; check < 2; check++) {
        reopen_domain((ptm_domain_options){.check = check, .retry_limit = 1});
        ptm_mesh *mesh = audited_mesh(
            &input, (ptm_mesh_options){.min_angle = 25, .size_at = dawdling_size, .threads = 4});
        assert_true(fabs(mesh_area(mesh) - 2) < 1e-9);
        audit_segments(&input, mesh, 1e-9);
        ptm_mesh_destroy(mesh);
    }
}

static void assert_deterministic(const ptm_mesh_input *input, ptm_mesh_options options)
{
    options.flags |= PTM_MESH_DETERMINISTIC;
    options.threads = 1;
    ptm_mesh *first = audited_mesh(input, options);
    for (options.threads = 2; options.threads <= 5; options.threads += 3) {
        ptm_mesh *mesh = audited_mesh(input, options);
        assert_int_equal(mesh->point_count, first->point_count);
        assert_int_equal(mesh->triangle_count, first->triangle_count);
        assert_memory_equal(mesh->points, first->points, mesh->point_count * sizeof(ptm_point));
        assert_memory_equal(mesh->triangles, first->triangles,
                            3 * mesh->triangle_count * sizeof(uint32_t));
        assert_memory_equal(mesh->left, first->left, sizeof mesh->left);
        ptm_mesh_destroy(mesh);
    }
    ptm_mesh_destroy(first);
}

TEST(a_deterministic_mesh_does_not_depend_on_the_threads)
{
    const ptm_mesh_input input = cloud(3000);
    assert_deterministic(&input, (ptm_mesh_options){.min_angle = 30});
}

static double finer_at_one_end(ptm_point at, void *arg)
{
    (void)arg;
    return at.x < 0.1 && at.y < 0.2 ? 0.002 : 0;
}

TEST(subdomains_do_not_depend_on_the_threads)
{
    ptm_mesh_input input = cloud(9000);
    input.segments = (const uint32_t[]){0, 1, 1, 2, 2, 3, 3, 0, 0, 2, 1, 3, 10, 11, 12, 13};
    input.segment_count = 8;
    assert_deterministic(&input, (ptm_mesh_options){.min_angle = 28});
    assert_deterministic(&input, (ptm_mesh_options){.size_at = finer_at_one_end});
    assert_deterministic(&input, (ptm_mesh_options){.min_angle = 30, .max_vertices = 14000});
}

TEST(under_auto_only_the_interfaces_of_subdomains_need_commits)
{
    const ptm_mesh_input input = cloud(9000);
    ptm_domain_options settings = PTM_DOMAIN_OPTIONS_INIT;
    assert_ok(ptm_domain_settings(domain, &settings));
    ptm_mesh *mesh = audited_mesh(&input, (ptm_mesh_options){.min_angle = 25, .threads = 2});
    const uint64_t added = mesh->point_count - input.point_count;
    assert_int_equal(left_bad(mesh), 0);
    assert_true(fabs(mesh_area(mesh) - 2) < 1e-9);
    if (settings.policy == PTM_POLICY_AUTO)
        assert_in_range(total_stats().commits, added / 100, added / 2);
    else
        assert_true(total_stats().commits >= added);
    ptm_mesh_destroy(mesh);
}

TEST(subdomains_spend_a_budget_exactly)
{
    const ptm_mesh_input input = cloud(9000);
    for (uint64_t budget = 9100; budget < 20000; budget += 5003) {
        ptm_mesh *mesh = audited_mesh(
            &input, (ptm_mesh_options){.min_angle = 33, .max_vertices = budget, .threads = 2});
        assert_int_equal(mesh->point_count, budget);
        assert_int_equal(left_bad(mesh), mesh->below_angle);
        ptm_mesh_destroy(mesh);
    }
}

static void note_progress(uint64_t done, uint64_t total, void *arg)
{
    uint64_t *const latest = arg;
    assert_in_range(done, latest[0], total);
    latest[0] = done;
    latest[1] = total;
}

TEST(progress_rises_and_ends_at_its_total)
{
    const ptm_mesh_input input = cloud(3000);
    uint64_t latest[2] = {0, 0};
    ptm_mesh *mesh = audited_mesh(&input, (ptm_mesh_options){.min_angle = 33,
                                                             .threads = 2,
                                                             .progress = note_progress,
                                                             .progress_arg = latest});
    assert_true(latest[0] == latest[1] && latest[0] >= mesh->point_count - 3000);
    ptm_mesh_destroy(mesh);
}

TEST(a_few_triangles_grow_into_many)
{
    const ptm_mesh_input input = rooms();
    ptm_mesh *mesh = audited_mesh(
        &input,
        (ptm_mesh_options){.min_angle = 30, .max_area = 5e-5, .max_edge = 0.013, .threads = 8});
    assert_int_equal(left_bad(mesh), 0);
    assert_in_range(mesh->triangle_count, 40000, 80000);
    audit_segments(&input, mesh, 1e-12);
    ptm_mesh_destroy(mesh);
}

/* Each stage scans again what the last one has left, and moves the given triangles. */
TEST(a_mesh_that_grows_in_stages_keeps_its_labels_and_counts)
{
    const ptm_mesh_input input = {.size = sizeof input,
                                  .points = (const ptm_point[]){{0, 0}, {2, 0}, {2, 0.2}, {0, 1}},
                                  .point_count = 4,
                                  .segments = (const uint32_t[]){0, 2},
                                  .segment_count = 1,
                                  .triangles = (const uint32_t[]){0, 1, 2, 0, 2, 3},
                                  .triangle_count = 2,
                                  .triangle_attributes = (const double[]){5, 7},
                                  .triangle_attribute_count = 1,
                                  .triangle_max_areas = (const double[]){1e-6, 4e-6}};
    uint64_t latest[2] = {0, 0};
    ptm_mesh *mesh = audited_mesh(&input, (ptm_mesh_options){.min_angle = 20,
                                                             .threads = 2,
                                                             .flags = PTM_MESH_DETERMINISTIC,
                                                             .progress = note_progress,
                                                             .progress_arg = latest});
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        const uint32_t *const corner = mesh->triangles + 3 * i;
        const ptm_point a = mesh->points[corner[0]], b = mesh->points[corner[1]],
                        c = mesh->points[corner[2]], middle = centroid(a, b, c);
        const bool is_first = middle.y < middle.x / 10;
        assert_true(mesh->triangle_attributes[i] == (is_first ? 5 : 7));
        assert_true(doubled_area(a, b, c) <= 2 * input.triangle_max_areas[!is_first]);
    }
    assert_in_range(mesh->below_angle, 1, 100);
    assert_int_equal(left_bad(mesh), mesh->below_angle);
    assert_int_equal(latest[0], latest[1]);
    ptm_mesh_destroy(mesh);
}

TEST(a_budget_is_spent_exactly_and_explained)
{
    const ptm_mesh_input input = cloud(3000);
    for (uint64_t budget = 2000; budget < 5000; budget += 701) {
        ptm_mesh *mesh = audited_mesh(
            &input, (ptm_mesh_options){.min_angle = 33, .max_vertices = budget, .threads = 4});
        assert_int_equal(mesh->point_count, GREATER(budget, 3000));
        assert_true(mesh->below_angle > 0);
        assert_int_equal(mesh->left[PTM_LEFT_BUDGET], mesh->below_angle);
        ptm_mesh_destroy(mesh);
    }
}

TEST(an_angle_out_of_reach_still_ends)
{
    const ptm_mesh_input input = cloud(40);
    for (int angle = 40; angle <= 60; angle += 10) {
        ptm_mesh *mesh =
            audited_mesh(&input, (ptm_mesh_options){.min_angle = angle, .max_vertices = 1000000});
        assert_int_equal(mesh->left[PTM_LEFT_BUDGET], 0);
        ptm_mesh_destroy(mesh);
    }
}

static double finer_to_the_left(ptm_point at, void *arg)
{
    return *(double *)arg * (at.x + 0.1);
}

TEST(regions_sizes_attributes_and_markers_apply)
{
    ptm_mesh_input input = rooms();
    double heights[6], rate = 0.3;
    for (size_t i = 0; i < 6; i++)
        heights[i] = 3 * corners[i].x - 5 * corners[i].y;
    input.point_attributes = heights;
    input.point_attribute_count = 1;
    input.segment_markers = (const int32_t[]){7, 0, 0, 0, 9};
    input.regions =
        (const ptm_region[]){{{1.5, 0.5}, 3, 0}, {{9, 9}, 5, 0}, {{1.6, 0.4}, 4, 0.002}};
    input.region_count = 3;
    ptm_mesh *mesh = audited_mesh(
        &input,
        (ptm_mesh_options){.min_angle = 25, .size_at = finer_to_the_left, .size_arg = &rate});
    assert_int_equal(mesh->ignored_seeds, 1);
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        const ptm_point centre = triangle_centroid(mesh, i);
        assert_true(mesh->triangle_attributes[i] == (centre.x > 1 ? 4 : 0));
        assert_true(centre.x < 1 || triangle_area(mesh, i) <= 0.002);
        assert_true(distance(mesh->points[mesh->triangles[3 * i]],
                             mesh->points[mesh->triangles[3 * i + 1]]) <=
                    finer_to_the_left(centre, &rate) + 1e-12);
    }
    for (size_t i = 6; i < mesh->point_count; i++) {
        const ptm_point p = mesh->points[i];
        assert_true(fabs(mesh->point_attributes[i] - (3 * p.x - 5 * p.y)) < 1e-9);
        assert_int_equal(mesh->point_markers[i], p.y == 0   ? 7
                                                 : p.x == 1 ? 9
                                                            : p.x == 0 || p.x == 2 || p.y == 1);
    }
    ptm_mesh_destroy(mesh);
}

TEST(a_given_mesh_is_flipped_and_keeps_its_limits)
{
    ptm_mesh_input input = rooms();
    input.points = (const ptm_point[]){{0, 0}, {4, -1}, {8, 0}, {4, 1}};
    input.point_count = 4;
    input.segment_count = 0;
    input.triangles = (const uint32_t[]){0, 1, 2, 0, 3, 2};
    input.triangle_count = 2;
    input.triangle_attributes = (const double[]){10, 20};
    input.triangle_attribute_count = 1;
    ptm_mesh_destroy(audited_mesh(&input, (ptm_mesh_options){0}));
    input.triangle_max_areas = (const double[]){0.01, -1};
    ptm_mesh *mesh = audited_mesh(&input, (ptm_mesh_options){.min_angle = 20});
    assert_int_equal(mesh->reversed_triangles, 1);
    assert_in_range(mesh->triangle_count, 400, 900);
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        const double y = triangle_centroid(mesh, i).y;
        assert_true(fabs(y) < 1e-12 || mesh->triangle_attributes[i] == (y < 0 ? 10 : 20));
        assert_true(y > -1e-12 || triangle_area(mesh, i) <= 0.01);
    }
    ptm_mesh_destroy(mesh);
}

TEST(a_segment_that_misses_conforming_by_less_than_rounding_is_split)
{
    const ptm_point points[] = {{-1e-19, 4}, {1, 2}, {1, 4}, {1e-19, 2}};
    const ptm_mesh_input input = {.size = sizeof input,
                                  .points = points,
                                  .point_count = 4,
                                  .segments = (const uint32_t[]){0, 1},
                                  .segment_count = 1,
                                  .fill = PTM_FILL_HULL};
    ptm_mesh *mesh = audited_mesh(&input, (ptm_mesh_options){.flags = PTM_MESH_CONFORMING});
    assert_true(mesh->point_count > 4 && left_bad(mesh) == 0);
    ptm_mesh_destroy(mesh);
}

TEST(flags_keep_segments_whole_or_make_them_conform)
{
    ptm_mesh_input input = cloud(200);
    input.segments = (const uint32_t[]){0, 1, 1, 2, 2, 3, 3, 0, 10, 11};
    input.segment_count = 5;
    ptm_mesh *mesh = audited_mesh(&input, (ptm_mesh_options){.flags = PTM_MESH_CONFORMING});
    assert_true(mesh->point_count > 200 && left_bad(mesh) == 0);
    ptm_mesh_destroy(mesh);
    for (uint64_t flags = PTM_MESH_KEEP_BORDER; flags <= PTM_MESH_KEEP_SEGMENTS; flags *= 2) {
        mesh = audited_mesh(&input, (ptm_mesh_options){.min_angle = 25, .flags = flags});
        assert_int_equal(mesh->triangle_count, 2 * mesh->point_count - 4 - 2);
        assert_true((mesh->segment_count == 5) == (flags == PTM_MESH_KEEP_SEGMENTS));
        assert_true(mesh->left[PTM_LEFT_KEPT_SEGMENT] > 0);
        ptm_mesh_destroy(mesh);
    }
}

/* The pieces of the border are far longer than the triangles that the limit asks for. */
TEST(a_kept_border_gets_no_needles)
{
    enum { MOST = 48 };
    ptm_point circle[MOST];
    ptm_mesh_input input = {.size = sizeof input, .points = circle};
    for (input.point_count = 24; input.point_count <= MOST; input.point_count += 8) {
        for (size_t i = 0; i < input.point_count; i++) {
            const double angle = 2 * M_PI * (double)i / (double)input.point_count;
            circle[i] = (ptm_point){cos(angle), sin(angle)};
        }
        for (int angle = 0; angle <= 30; angle += 30) {
            ptm_mesh *mesh = audited_mesh(
                &input, (ptm_mesh_options){
                            .min_angle = angle, .max_area = 0.002, .flags = PTM_MESH_KEEP_BORDER});
            assert_int_equal(mesh->segment_count, input.point_count);
            assert_true(mesh->min_angle > 3 && mesh->triangle_count > 1500);
            ptm_mesh_destroy(mesh);
        }
    }
}

static bool is_large_on_the_left(const ptm_point at[3], double area, void *limit)
{
    if ((uint64_t)(at[0].x * 1e9) % 64 == 0)
        sched_yield();
    return fmin(fmin(at[0].x, at[1].x), at[2].x) < 0.5 && area > *(const double *)limit;
}

TEST(the_callers_test_refines_in_every_mode)
{
    const ptm_mesh_input input = cloud(1500);
    double limit = 2e-4;
    for (ptm_mode mode = PTM_MODE_PRIVATIZING; mode <= PTM_MODE_SEQUENTIAL; mode++) {
        ptm_mesh *mesh = audited_mesh(&input, (ptm_mesh_options){.mode = mode,
                                                                 .threads = 4,
                                                                 .too_large = is_large_on_the_left,
                                                                 .too_large_arg = &limit});
        double largest = 0;
        for (size_t i = 0; i < mesh->triangle_count; i++) {
            assert_true(triangle_centroid(mesh, i).x > 0.5 ||
                        triangle_area(mesh, i) <= 1.001 * limit);
            largest = fmax(largest, triangle_area(mesh, i));
        }
        assert_true(largest > 10 * limit);
        ptm_mesh_destroy(mesh);
    }
}

TEST(a_given_mesh_that_gains_no_vertex_keeps_its_order)
{
    ptm_mesh_input input = cloud(500);
    ptm_mesh *first = audited_mesh(&input, (ptm_mesh_options){.min_angle = 25});
    uint32_t *const backwards = calloc(first->triangle_count, 3 * sizeof *backwards);
    for (size_t i = 0; i < 3 * first->triangle_count; i++)
        backwards[i] = first->triangles[3 * (first->triangle_count - 1 - i / 3) + (i + 1) % 3];
    input.points = first->points;
    input.point_count = first->point_count;
    input.triangles = backwards;
    input.triangle_count = first->triangle_count;
    for (int angle = 0; angle <= 20; angle += 20) {
        ptm_mesh *again = audited_mesh(&input, (ptm_mesh_options){.min_angle = angle});
        assert_memory_equal(again->triangles, backwards,
                            3 * first->triangle_count * sizeof *backwards);
        ptm_mesh_destroy(again);
    }
    free(backwards);
    ptm_mesh_destroy(first);
}

static void assert_refused(ptm_mesh_input input, ptm_mesh_options options, ptm_status status,
                           const char *cause)
{
    ptm_mesh *mesh;
    options.size = sizeof options;
    assert_int_equal(ptm_triangulate(&input, &options, &mesh), status);
    assert_null(mesh);
    if (!strstr(ptm_last_error(), cause))
        fail_msg("%s", ptm_last_error());
}

TEST(impossible_requests_are_refused)
{
    const ptm_mesh_options none = {0};
    assert_refused(rooms(), (ptm_mesh_options){.max_area = 1e-20}, PTM_INVALID, "needs at least");
    assert_refused(rooms(), (ptm_mesh_options){.max_edge = 1e-200}, PTM_INVALID, "needs at least");
    assert_refused(rooms(), (ptm_mesh_options){.min_angle = NAN}, PTM_INVALID, "angle");
    assert_refused(rooms(), (ptm_mesh_options){.stop = &(ptm_stop){1}}, PTM_STOPPED, "stop");
    ptm_mesh_input input = rooms();
    input.points = (const ptm_point[]){{0, 0}, {2, 0}, {2, 1e-9}, {0, 1e-9}, {1, 0}, {1, 1e-9}};
    assert_refused(input, (ptm_mesh_options){.min_angle = 20}, PTM_INVALID, "gap");
    input.points = (const ptm_point[]){{0, 0}, {1, 1}, {2, 2}, {3, 3}, {4, 4}, {5, 5}};
    assert_refused(input, none, PTM_INVALID, "collinear");
    input.points = (const ptm_point[]){{0, 0}, {1, 0}, {2, NAN}, {3, 3}, {4, 4}, {5, 5}};
    assert_refused(input, none, PTM_INVALID, "point 2");
    input = rooms();
    input.point_count = 5;
    assert_refused(input, none, PTM_INVALID, "segment 4");
    input.segment_count = 3;
    assert_refused(input, none, PTM_INVALID, "enclose no area");
    input.triangles = (const uint32_t[]){0, 1, 2, 0, 1, 3, 0, 4, 1};
    input.triangle_count = 3;
    assert_refused(input, none, PTM_INVALID, "triangle 2 is flat");
    input.triangle_count = 2;
    assert_refused(input, none, PTM_INVALID, "triangle 1 overlaps");
    input.triangle_count = 1;
    assert_refused(input, none, PTM_INVALID, "segment 2 is no edge");
}

int main(void)
{
    const struct CMUnitTest concurrent[] = {
        DOMAIN_TEST(every_mode_refines_a_cloud),
        DOMAIN_TEST(under_auto_only_the_interfaces_of_subdomains_need_commits),
        DOMAIN_TEST(workers_that_meet_keep_the_mesh_whole),
    };
    const struct CMUnitTest others[] = {
        DOMAIN_TEST(subdomains_do_not_depend_on_the_threads),
        DOMAIN_TEST(subdomains_spend_a_budget_exactly),
        DOMAIN_TEST(a_mesh_that_grows_in_stages_keeps_its_labels_and_counts),
        DOMAIN_TEST(a_deterministic_mesh_does_not_depend_on_the_threads),
        DOMAIN_TEST(progress_rises_and_ends_at_its_total),
        DOMAIN_TEST(a_few_triangles_grow_into_many),
        DOMAIN_TEST(a_budget_is_spent_exactly_and_explained),
        DOMAIN_TEST(an_angle_out_of_reach_still_ends),
        DOMAIN_TEST(regions_sizes_attributes_and_markers_apply),
        DOMAIN_TEST(a_given_mesh_is_flipped_and_keeps_its_limits),
        DOMAIN_TEST(a_segment_that_misses_conforming_by_less_than_rounding_is_split),
        DOMAIN_TEST(flags_keep_segments_whole_or_make_them_conform),
        DOMAIN_TEST(a_kept_border_gets_no_needles),
        DOMAIN_TEST(the_callers_test_refines_in_every_mode),
        DOMAIN_TEST(a_given_mesh_that_gains_no_vertex_keeps_its_order),
        DOMAIN_TEST(impossible_requests_are_refused),
    };
    return run_under_every_policy(concurrent, COUNT_OF(concurrent)) +
           run_under(PTM_POLICY_AUTO, others, COUNT_OF(others));
}
