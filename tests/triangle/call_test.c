/* triangulate(), as a program written for Triangle calls it. */
#define REAL double
#define VOID int
#define ANSI_DECLARATORS
#include <triangle.h>

#include "support/harness.h"

#include <privtm/mesh.h>

#include <math.h>

typedef struct triangulateio io;

/* A square of side 3 with a square hole of side 1. The attribute is x + 2y. */
static REAL points[] = {0, 0, 3, 0, 3, 3, 0, 3, 1, 1, 2, 1, 2, 2, 1, 2};
static REAL heights[] = {0, 3, 9, 6, 3, 4, 6, 5};
static int segments[] = {0, 1, 1, 2, 2, 3, 3, 0, 4, 5, 5, 6, 6, 7, 7, 4};
static int segment_markers[] = {7, 0, 0, 0, 0, 0, 0, 0};
static REAL hole[] = {1.5, 1.5}, region[] = {0.5, 0.4, 5, 0.05};

static io frame(void)
{
    return (io){.pointlist = points,
                .pointattributelist = heights,
                .numberofpoints = 8,
                .numberofpointattributes = 1,
                .segmentlist = segments,
                .segmentmarkerlist = segment_markers,
                .numberofsegments = 8,
                .holelist = hole,
                .numberofholes = 1,
                .regionlist = region,
                .numberofregions = 1};
}

static io meshed(const char *switches, io in)
{
    io out = {0};
    assert_int_equal(triangulate(switches, &in, &out, NULL), 0);
    return out;
}

static void release(io out)
{
    void *const arrays[] = {out.pointlist,    out.pointattributelist,    out.pointmarkerlist,
                            out.trianglelist, out.triangleattributelist, out.neighborlist,
                            out.segmentlist,  out.segmentmarkerlist,     out.edgelist,
                            out.normlist,     out.edgemarkerlist};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        trifree((VOID *)arrays[i]);
}

static const REAL *node(const io *mesh, int triangle, int which)
{
    return mesh->pointlist + 2 * mesh->trianglelist[triangle * mesh->numberofcorners + which];
}

static double area_of(const io *mesh, int triangle)
{
    const REAL *a = node(mesh, triangle, 0), *b = node(mesh, triangle, 1),
               *c = node(mesh, triangle, 2);
    return ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;
}

/* Returns the largest triangle's. */
static double assert_area(const io *mesh, double expected)
{
    double sum = 0, most = 0;
    for (int i = 0; i < mesh->numberoftriangles; i++) {
        sum += area_of(mesh, i);
        most = fmax(most, area_of(mesh, i));
    }
    assert_true(fabs(sum - expected) < 1e-9);
    return most;
}

static void assert_heights(const io *mesh)
{
    for (int i = 0; i < mesh->numberofpoints; i++)
        assert_true(fabs(mesh->pointlist[2 * i] + 2 * mesh->pointlist[2 * i + 1] -
                         mesh->pointattributelist[i]) < 1e-9);
}

TEST(switches_choose_the_domain_and_the_limits)
{
    const struct {
        const char *switches;
        double area, least, most; /* The last two bound the largest triangle. */
        int attributes;
    } cases[] = {{"Qpz", 8, 1, 2, 0},
                 {"-Q -pzO", 9, 1, 2, 0},
                 {"z", 9, 1, 2, 0},
                 {"QpzA", 8, 1, 2, 1},
                 {"Qpza", 8, 0.02, 0.05, 0},
                 {"Qz{pAa1e-2q30}", 8, 0.005, 0.01, 1},
                 {"QpziFlXsCgI", 8, 0.2, 2, 0},
                 {"Qpza.01S0", 8, 1, 2, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const io out = meshed(cases[i].switches, frame());
        const double largest = assert_area(&out, cases[i].area);
        assert_true(largest >= cases[i].least && largest <= cases[i].most);
        assert_heights(&out);
        assert_int_equal(out.numberofedges,
                         out.numberofpoints + out.numberoftriangles - (cases[i].area == 9));
        assert_int_equal(out.numberoftriangleattributes, cases[i].attributes);
        assert_true(cases[i].attributes ? out.triangleattributelist[0] == 5
                                        : !out.triangleattributelist);
        assert_true(out.holelist == (strchr(cases[i].switches, 'p') ? hole : NULL));
        assert_null(out.edgelist);
        assert_null(out.neighborlist);
        release(out);
    }
}

TEST(members_that_no_switch_concerns_are_left_alone)
{
    io in, out, untouched;
    memset(&in, 0xA5, sizeof in);
    memset(&out, 0xA5, sizeof out);
    memset(&untouched, 0xA5, sizeof untouched);
    in.pointlist = points;
    in.numberofpoints = 8;
    in.numberofpointattributes = 0;
    in.pointmarkerlist = NULL;
    int triangles[3 * 10];
    out.trianglelist = triangles;
    assert_int_equal(triangulate("zNAa", &in, &out, NULL), 0);
    assert_int_equal(out.numberoftriangles, 10);
    assert_int_equal(out.numberofsegments, 4);
    assert_ptr_equal(out.trianglelist, triangles);
    assert_memory_equal(&out, &untouched, offsetof(io, numberofpoints));
    assert_ptr_equal(out.segmentlist, untouched.segmentlist);
    out.pointlist = points;
    assert_int_equal(triangulate("zB", &in, &out, NULL), 0);
    assert_area(&out, 9);
}

TEST(numbers_start_at_one_without_z)
{
    int from_one[18] = {9, 1};
    for (size_t i = 0; i < 16; i++)
        from_one[i + 2] = segments[i] + 1;
    io in = frame();
    in.segmentlist = from_one;
    in.segmentmarkerlist = (int[9]){3, 7};
    in.numberofsegments = 9;
    const io one = meshed("Qpen", in), zero = meshed("Qpenz", frame());
    assert_int_equal(one.numberoftriangles, zero.numberoftriangles);
    for (int i = 0; i < 3 * one.numberoftriangles; i++) {
        assert_int_equal(one.trianglelist[i], zero.trianglelist[i] + 1);
        assert_int_equal(one.neighborlist[i], zero.neighborlist[i] + (zero.neighborlist[i] >= 0));
    }
    for (int i = 0; i < 2 * one.numberofedges; i++)
        assert_int_equal(one.edgelist[i], zero.edgelist[i] + 1);
    assert_memory_equal(one.pointmarkerlist, ((int[]){7, 7, 1, 1, 1, 1, 1, 1}), 8 * sizeof(int));
    release(one);
    release(zero);
}

/* Segments 0 and 1 cross in the middle, and 2 passes through the end of 3. Each may come first. */
TEST(a_crossing_has_the_marker_of_its_first_segment)
{
    const int ends[4][2] = {{0, 2}, {1, 3}, {0, 1}, {4, 5}};
    for (size_t first = 0; first < 4; first++) {
        int listed[4][2], markers[4];
        for (size_t i = 0; i < 4; i++) {
            const size_t segment = (first + 3 * i) % 4;
            memcpy(listed[i], ends[segment], sizeof *listed);
            markers[i] = (int[]){1, 7, 8, 0}[segment];
        }
        const io out =
            meshed("Qpzcq", (io){.pointlist = (REAL[]){0, 0, 4, 0, 4, 4, 0, 4, 2, 0, 2, 1},
                                 .numberofpoints = 6,
                                 .segmentlist = listed[0],
                                 .segmentmarkerlist = markers,
                                 .numberofsegments = 4});
        assert_true(out.pointlist[12] == 2 && out.pointlist[13] == 2);
        assert_int_equal(out.pointmarkerlist[6], first == 0 ? 1 : 7);
        assert_int_equal(out.pointmarkerlist[4], 8);
        release(out);
    }
}

TEST(without_regions_there_are_no_attributes)
{
    io in = frame();
    in.numberofregions = 0;
    const io out = meshed("QpzA", in);
    assert_int_equal(out.numberoftriangleattributes, 0);
    assert_null(out.triangleattributelist);
    release(out);
}

TEST(a_corner_has_the_marker_of_its_first_segment)
{
    io in = frame();
    in.segmentmarkerlist = (int[8]){2, 3, 4, 5, 0, -6, 1, 8};
    const char *const switches[] = {"Qpz", "Qpzqa.1", "Qpzj"};
    for (size_t i = 0; i < COUNT_OF(switches); i++) {
        const io out = meshed(switches[i], in);
        assert_memory_equal(out.pointmarkerlist, ((int[]){2, 2, 3, 4, 8, -6, -6, 1}),
                            8 * sizeof(int));
        release(out);
    }
}

TEST(second_order_nodes_come_and_go)
{
    const io first = meshed("Qpzqa.2", frame()), second = meshed("Qpzqa.2o2", frame());
    assert_int_equal(second.numberofcorners, 6);
    assert_int_equal(second.numberofpoints, first.numberofpoints + first.numberofedges);
    assert_heights(&second);
    for (int i = 0; i < 3 * second.numberoftriangles; i++) {
        const REAL *const middle = node(&second, i / 3, 3 + i % 3);
        for (size_t axis = 0; axis < 2; axis++)
            assert_true(2 * middle[axis] == node(&second, i / 3, (i + 1) % 3)[axis] +
                                                node(&second, i / 3, (i + 2) % 3)[axis]);
        assert_int_equal(second.pointmarkerlist[(middle - second.pointlist) / 2] == 7,
                         middle[1] == 0);
    }
    const io again = meshed("Qrpz", second);
    assert_int_equal(again.numberofpoints, first.numberofpoints);
    assert_memory_equal(again.trianglelist, first.trianglelist,
                        3 * sizeof(int) * (size_t)first.numberoftriangles);
    release(first);
    release(second);
    release(again);
}

TEST(a_given_mesh_changes_only_on_request)
{
    io in = {.pointlist = (REAL[]){0, 0, 4, -1, 8, 0, 4, 1, 8, 3},
             .numberofpoints = 5,
             .trianglelist = (int[]){2, 4, 3, 0, 1, 2, 0, 2, 3},
             .triangleattributelist = (REAL[]){30, 10, 20},
             .trianglearealist = (REAL[]){0.1, 0.1, 0.1},
             .numberoftriangles = 3,
             .numberofcorners = 3,
             .numberoftriangleattributes = 1};
    const io same = meshed("rzn", in), finer = meshed("rza", in);
    assert_memory_equal(same.trianglelist, in.trianglelist, 9 * sizeof(int));
    assert_memory_equal(same.triangleattributelist, in.triangleattributelist, 3 * sizeof(REAL));
    assert_memory_equal(same.neighborlist, ((int[]){-1, 2, -1, -1, 2, -1, 0, -1, 1}),
                        9 * sizeof(int));
    assert_true(assert_area(&finer, 14) <= 0.1);
    release(same);
    release(finer);
}

TEST(the_voronoi_diagram_is_the_dual)
{
    io in = frame(), out = {0}, dual = {0};
    assert_int_equal(triangulate("zqa.3ev", &in, &out, &dual), 0);
    assert_int_equal(dual.numberofpoints, out.numberoftriangles);
    assert_int_equal(dual.numberofedges, out.numberofedges);
    assert_heights(&dual);
    int rays = 0;
    for (int i = 0; i < out.numberofedges; i++) {
        const REAL *const a = out.pointlist + 2 * out.edgelist[2 * i];
        const REAL *const b = out.pointlist + 2 * out.edgelist[2 * i + 1];
        const bool is_ray = dual.edgelist[2 * i + 1] == -1;
        for (int end = 0; end < 2 - is_ray; end++) {
            const REAL *const at = dual.pointlist + 2 * dual.edgelist[2 * i + end];
            assert_true(
                fabs(hypot(at[0] - a[0], at[1] - a[1]) - hypot(at[0] - b[0], at[1] - b[1])) < 1e-9);
        }
        const REAL *const way = dual.normlist + 2 * i;
        assert_true(way[0] * (b[0] - a[0]) + way[1] * (b[1] - a[1]) == 0);
        assert_int_equal(way[0] * (a[0] + b[0] - 3) + way[1] * (a[1] + b[1] - 3) > 0, is_ray);
        rays += is_ray;
    }
    assert_int_equal(rays, out.numberofsegments);
    release(out);
    release(dual);
}

int triunsuitable(REAL *triorg, REAL *tridest, REAL *triapex, REAL area)
{
    return triorg[0] + tridest[0] + triapex[0] < 3 && area > 0.01;
}

static int is_over(const double *first, const double *second, const double *third, double area,
                   void *limit)
{
    return first != second && second != third && area > *(double *)limit;
}

TEST(the_caller_tests_triangles)
{
    io in = frame(), out = meshed("pzu", in);
    assert_true(assert_area(&out, 8) > 0.1);
    for (int i = 0; i < out.numberoftriangles; i++)
        assert_false(node(&out, i, 0)[0] + node(&out, i, 1)[0] + node(&out, i, 2)[0] < 2.999 &&
                     area_of(&out, i) > 0.0101);
    release(out);
    out = (io){0};
    assert_int_not_equal(ptm_triangle_with_test("pzu", &in, &out, NULL, NULL, NULL), 0);
    assert_int_equal(ptm_triangle_with_test("pzu", &in, &out, NULL, is_over, &(double){0.02}), 0);
    assert_true(assert_area(&out, 8) <= 0.02);
    release(out);
}

TEST(a_domain_without_area_has_no_triangles)
{
    io cases[] = {frame(), frame(), frame()};
    cases[0].numberofsegments = 3;
    cases[1].pointlist = (REAL[16]){0};
    cases[2].pointlist = (REAL[16]){0, 0, 1, 1, 2, 2, 3, 3};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const io out = meshed("pzqAen", cases[i]);
        assert_int_equal(out.numberoftriangles + out.numberofedges, 0);
        assert_int_equal(out.numberofpoints, 8);
        assert_memory_equal(out.pointlist, cases[i].pointlist, sizeof points);
        release(out);
    }
}

static void assert_fails(const char *switches, io in)
{
    io out = {.numberofpoints = 9, .numberoftriangles = 9};
    assert_int_not_equal(triangulate(switches, &in, &out, NULL), 0);
    assert_true(!out.pointlist && !out.trianglelist);
    assert_int_equal(out.numberofpoints + out.numberoftriangles, 0);
}

TEST(bad_calls_fail_and_leave_nothing)
{
    const char *const wrong[] = {"pza0", "pzq99", "pza1.2.3", "pzv", "rz", NULL};
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_fails(wrong[i], frame());
    assert_fails("z", (io){.pointlist = points, .numberofpoints = 2});
    assert_fails("z", (io){.pointlist = points, .numberofpoints = -1});
    assert_fails("z", (io){.numberofpoints = 8});
    assert_fails("z", (io){.pointlist = (REAL[]){0, 0, 1, NAN, 0, 1}, .numberofpoints = 3});
    io in = frame();
    in.trianglelist = (int[]){0, 1, 8, 0, 0, 0};
    in.numberoftriangles = 1;
    for (in.numberofcorners = 3; in.numberofcorners <= 6; in.numberofcorners += 3) {
        assert_fails("rz", in);
        assert_fails("r", in);
        assert_fails("rza", in);
    }
}

static bool gives_the_same_mesh(uint32_t index, void *arg)
{
    const io *const expected = arg;
    bool same = true;
    for (uint32_t round = 0; round < 5 + index; round++) {
        io in = frame(), out = {0};
        same = same && triangulate("pzq30a.01", &in, &out, NULL) == 0 &&
               out.numberoftriangles == expected->numberoftriangles &&
               memcmp(out.trianglelist, expected->trianglelist,
                      3 * sizeof(int) * (size_t)out.numberoftriangles) == 0;
        release(out);
    }
    return same;
}

TEST(calls_may_overlap)
{
    io expected = meshed("pzq30a.01", frame());
    run_threads(4, gives_the_same_mesh, &expected);
    release(expected);
}

TEST(options_bring_threads_a_budget_and_a_stop)
{
    double corners[] = {0, 0, 1, 0, 1, 1, 0, 1};
    struct triangulateio in = {.pointlist = corners, .numberofpoints = 4}, out = {0};
    ptm_stop stop = {0};
    ptm_mesh_fault fault = {0};
    const ptm_mesh_options options = {
        .size = sizeof options, .threads = 3, .max_vertices = 5000, .stop = &stop, .fault = &fault};
    assert_ok(ptm_triangle_with_options("zqa1e-6NEBS9000", &in, &out, NULL, &options));
    assert_int_equal(out.numberofpoints, 5000);
    assert_ok(ptm_triangle_with_options("zqa1e-6NEBS100", &in, &out, NULL, &options));
    assert_int_equal(out.numberofpoints, 104);
    assert_ok(ptm_triangle_with_options("zNEB", &in, &out, NULL, NULL));
    assert_int_equal(out.numberoftriangles, 2);
    assert_int_equal(ptm_triangle_with_options("zu", &in, &out, NULL, &options), PTM_INVALID);
    ptm_stop_request(&stop);
    assert_int_equal(ptm_triangle_with_options("zqa1e-6", &in, &out, NULL, &options), PTM_STOPPED);
    assert_true(out.numberofpoints == 0 && !out.pointlist);
    stop.requested = 0;
    corners[4] = NAN;
    assert_int_equal(ptm_triangle_with_options("z", &in, &out, NULL, &options), PTM_INVALID);
    assert_true(fault.part == PTM_PART_POINT && fault.index == 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_bring_threads_a_budget_and_a_stop),
        cmocka_unit_test(switches_choose_the_domain_and_the_limits),
        cmocka_unit_test(members_that_no_switch_concerns_are_left_alone),
        cmocka_unit_test(numbers_start_at_one_without_z),
        cmocka_unit_test(a_crossing_has_the_marker_of_its_first_segment),
        cmocka_unit_test(without_regions_there_are_no_attributes),
        cmocka_unit_test(a_corner_has_the_marker_of_its_first_segment),
        cmocka_unit_test(second_order_nodes_come_and_go),
        cmocka_unit_test(a_given_mesh_changes_only_on_request),
        cmocka_unit_test(the_voronoi_diagram_is_the_dual),
        cmocka_unit_test(the_caller_tests_triangles),
        cmocka_unit_test(a_domain_without_area_has_no_triangles),
        cmocka_unit_test(bad_calls_fail_and_leave_nothing),
        cmocka_unit_test(calls_may_overlap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
