/* Seeded dirty geometry in a square frame. PRIVTM_SEEDS=N runs more of it. */
#include "geometry/plane.h"
#include "mesh/audit.h"

#include <float.h>
#include <stdio.h>

enum { MOST = 1024 };

typedef struct drawing {
    ptm_point points[MOST];
    uint32_t segments[2 * MOST];
    ptm_point holes[MOST];
    ptm_mesh_input input;
    uint64_t random;
    double area;
    bool blunt; /* It has no small angle. */
} drawing;

static double unit(drawing *d)
{
    return random_unit(&d->random);
}

static ptm_point anywhere(drawing *d)
{
    const double x = 0.1 + 0.8 * unit(d);
    return (ptm_point){x, 0.1 + 0.8 * unit(d)};
}

static ptm_point nudged(drawing *d, ptm_point point, double most_digits, double least_digits)
{
    const double size = pow(10, -least_digits - (most_digits - least_digits) * unit(d)),
                 angle = 7 * unit(d);
    return (ptm_point){point.x + size * cos(angle), point.y + size * sin(angle)};
}

static uint32_t dot_at(drawing *d, ptm_point point)
{
    d->points[d->input.point_count] = point;
    return (uint32_t)d->input.point_count++;
}

static void line(drawing *d, ptm_point from, ptm_point to)
{
    d->segments[2 * d->input.segment_count] = dot_at(d, from);
    d->segments[2 * d->input.segment_count++ + 1] = dot_at(d, to);
}

static void square(drawing *d, double x, double y, double side)
{
    const ptm_point corners[] = {{x, y}, {x + side, y}, {x + side, y + side}, {x, y + side}};
    for (size_t i = 0; i < 4; i++)
        line(d, corners[i], corners[(i + 1) % 4]);
}

static void repeated_points(drawing *d)
{
    d->blunt = true;
    for (uint32_t i = 0; i < 12; i++) {
        const ptm_point point = d->points[i % 3 ? dot_at(d, anywhere(d)) : i];
        dot_at(d, point);
        dot_at(d, nudged(d, point, 17, i % 3 ? 7 : 11));
    }
}

static void crossings(drawing *d)
{
    for (uint32_t i = random_below(&d->random, 14); i < 16; i++) {
        const ptm_point from = anywhere(d);
        line(d, from, anywhere(d));
    }
}

static void many_through_one_point(drawing *d)
{
    const ptm_point centre = along(anywhere(d), (ptm_point){0.5, 0.5}, 0.8);
    for (uint32_t i = random_below(&d->random, 10); i < 13; i++) {
        const ptm_point aim = nudged(d, centre, 17, 8), from = nudged(d, aim, 0.5, 0.5);
        line(d, from, along(from, aim, i % 4 ? 2 : 1));
    }
}

static void overlaps(drawing *d)
{
    const ptm_point a = anywhere(d), b = anywhere(d);
    for (uint32_t i = 0; i < 8; i++) {
        const ptm_point from = nudged(d, along(a, b, unit(d)), 18, 10.5);
        line(d, from, along(a, b, unit(d)));
        dot_at(d, along(d->points[i], d->points[i ^ 1], unit(d)));
    }
    line(d, a, b);
    line(d, b, a);
    line(d, a, a);
    line(d, anywhere(d), (ptm_point){0, 0.5});
}

static void touching_holes(drawing *d)
{
    d->blunt = true;
    d->holes[d->input.hole_count++] = (ptm_point){-3, 0.5};
    for (uint32_t cell = 1; cell < 25; cell++) {
        const uint32_t row = cell / 5, column = cell % 5;
        /* A hole on the border would take a part of the frame with it. */
        if (row % 4 == 0 || column % 4 == 0 || unit(d) < 0.5 || (row + column) % 2)
            continue;
        square(d, column * 0.2, row * 0.2, 0.2);
        d->holes[d->input.hole_count++] = (ptm_point){column * 0.2 + 0.07, row * 0.2 + 0.11};
        d->area -= 0.04;
    }
}

static void needles(drawing *d)
{
    const ptm_point apex = anywhere(d);
    double angle = 7 * unit(d);
    for (uint32_t i = 0; i < 5; i++) {
        const double length = 0.03 + 0.06 * unit(d);
        angle += pow(10, -6 * unit(d));
        line(d, apex, (ptm_point){apex.x + length * cos(angle), apex.y + length * sin(angle)});
    }
}

static void cocircular(drawing *d)
{
    d->blunt = true;
    const uint32_t count = 4 + random_below(&d->random, 100),
                   side = 2 + random_below(&d->random, 9);
    for (uint32_t i = 0; i < count; i++)
        dot_at(d, (ptm_point){0.5 + 0.3 * cos(2 * M_PI * i / count),
                              0.5 + 0.3 * sin(2 * M_PI * i / count)});
    for (uint32_t row = 0; row <= side; row++)
        for (uint32_t column = 0; column <= side; column++)
            dot_at(d, (ptm_point){(double)column / side, (double)row / side});
}

/* Long segments through a lattice pass exactly through points, and leave edges hanging. */
static void segments_in_a_lattice(drawing *d)
{
    for (uint32_t i = 0; i < 300; i++) {
        const double x = random_below(&d->random, 17) / 16.0;
        dot_at(d, (ptm_point){x, random_below(&d->random, 65) / 64.0});
    }
    for (uint32_t i = 0; i < 10; i++)
        line(d, d->points[8 + 2 * i], d->points[9 + 2 * i]);
}

/* Each seed is in a sliver, a spike or a speck that is narrower than the tolerance. */
static void holes_that_merge_away(drawing *d)
{
    for (uint32_t i = 1; i < 9; i++) {
        const double x = 0.1 * i + 0.05 * unit(d), width = 2e-10 * (0.3 + 0.7 * unit(d));
        const double low = i % 2 ? 0 : 0.2, high = i % 2 ? 1 : 0.7, y = 0.3 + 0.3 * unit(d);
        const uint32_t kind = random_below(&d->random, 3);
        if (kind == 0) {
            square(d, x, y, width);
        } else {
            line(d, (ptm_point){x, low}, (ptm_point){x, high});
            line(d, (ptm_point){x, low}, (ptm_point){x + width, kind == 1 ? y : low});
            line(d, (ptm_point){x + width, kind == 1 ? y : low}, (ptm_point){x + width, y});
            line(d, (ptm_point){x + width, y}, (ptm_point){x, high});
        }
        d->holes[d->input.hole_count++] = (ptm_point){x + width / 2, y + width / 2};
    }
}

/* Each seed is nearer than the tolerance to a side, which may be doubled or bent over the seed. */
static void seeds_beside_segments(drawing *d)
{
    for (uint32_t cell = 0; cell < 25; cell++) {
        const uint32_t row = cell / 5;
        const double x = 0.1 + 0.17 * (cell % 5), y = 0.1 + 0.17 * row;
        square(d, x, y, 0.1);
        if (unit(d) < 0.5)
            line(d, (ptm_point){x, y + 0.1}, (ptm_point){x, y});
        if (unit(d) < 0.5)
            dot_at(d, (ptm_point){x + 2e-10, y + 0.05});
        d->holes[d->input.hole_count++] =
            (ptm_point){x + 5e-11, y + (cell % 3 ? 0.02 + 0.06 * unit(d) : 5e-11)};
        d->area -= 0.01;
    }
}

/* Each seed is a corner of its square, or the middle of a side. Some squares are cut in two. */
static void seeds_on_segments(drawing *d)
{
    for (uint32_t cell = 0; cell < 25; cell++) {
        const uint32_t row = cell / 5, place = random_below(&d->random, 8);
        const uint32_t column = (place + (place >= 4)) % 3, level = (place + (place >= 4)) / 3;
        const double side = 0.125, x = (1 + 6 * (cell % 5)) / 32.0, y = (1 + 6 * row) / 32.0;
        const bool is_cut = column == 1 && unit(d) < 0.5;
        square(d, x, y, side);
        if (is_cut)
            line(d, (ptm_point){x + side / 2, y}, (ptm_point){x + side / 2, y + side});
        d->holes[d->input.hole_count++] = (ptm_point){x + side * column / 2, y + side * level / 2};
        d->area -= side * side / (1 + is_cut);
    }
}

/* Turns the drawing, and moves it to where maps are. Returns how far a repair may move a point. */
static double misplace(drawing *d, uint64_t seed)
{
    const double angle = seed % 2 ? 7 * unit(d) : 0, scale = seed % 3 == 2 ? 300 : 1,
                 shift = seed % 3 == 2 ? 5.8e6 : 0;
    for (size_t i = 0; i < d->input.point_count + d->input.hole_count; i++) {
        ptm_point *p =
            i < d->input.point_count ? &d->points[i] : &d->holes[i - d->input.point_count];
        *p = (ptm_point){shift + scale * (p->x * cos(angle) - p->y * sin(angle)),
                         shift + scale * (p->x * sin(angle) + p->y * cos(angle))};
    }
    d->area *= scale * scale;
    return 1e-9 * scale * sqrt(2) * (fabs(cos(angle)) + fabs(sin(angle))) + 8 * DBL_EPSILON * shift;
}

static uint64_t seed_count(void)
{
    const char *const asked = getenv("PRIVTM_SEEDS");
    return asked ? strtoull(asked, NULL, 10) : 24;
}

static drawing *framed(uint64_t seed, void (*draw)(drawing *))
{
    drawing *d = calloc(1, sizeof *d);
    d->input = (ptm_mesh_input){
        .size = sizeof d->input, .points = d->points, .segments = d->segments, .holes = d->holes};
    d->random = seed;
    d->area = 1;
    square(d, 0, 0, 1);
    draw(d);
    return d;
}

static void meshes_soundly(void **state)
{
    void (*const draw)(drawing *) = *(void (**)(drawing *)) * state;
    const char *more = getenv("PRIVTM_SEEDS");
    for (uint64_t seed = 0; seed < seed_count(); seed++) {
        drawing *d = framed(seed, draw);
        const double slack = misplace(d, seed);
        if (more)
            print_message("seed %d\n", (int)seed);
        for (uint32_t angle = 0; angle <= 33; angle += angle ? 13 : 20) {
            ptm_mesh *mesh = audited_mesh(
                &d->input,
                (ptm_mesh_options){.min_angle = angle, .threads = 2, .max_vertices = 300000});
            assert_true(fabs(mesh_area(mesh) - d->area) < 1e-8 * d->area);
            if (mesh->point_count < 5000)
                audit_segments(&d->input, mesh, slack);
            if (d->blunt)
                assert_int_equal(left_bad(mesh), 0);
            if (more && left_bad(mesh) != mesh->left[PTM_LEFT_SMALL_ANGLE])
                print_message("%u degrees: %d vertices, %d over budget, %d stalled, %d imprecise\n",
                              angle, (int)mesh->point_count, (int)mesh->left[PTM_LEFT_BUDGET],
                              (int)mesh->left[PTM_LEFT_NO_PROGRESS],
                              (int)mesh->left[PTM_LEFT_PRECISION]);
            ptm_mesh_destroy(mesh);
        }
        free(d);
    }
}

/* The same seeds, as holes and then as regions, take the area that the drawing says. */
static void check_seeds(void (*draw)(drawing *), bool ignored, bool on_segments)
{
    for (uint64_t seed = 0; seed < seed_count(); seed++) {
        drawing *d = framed(seed, draw);
        misplace(d, on_segments ? 0 : seed % 2);
        const size_t count = d->input.hole_count;
        ptm_mesh *mesh = audited_mesh(&d->input, (ptm_mesh_options){0});
        assert_true(fabs(mesh_area(mesh) - d->area) < 1e-8);
        assert_int_equal(mesh->ignored_seeds, ignored ? count : 0);
        assert_int_equal(mesh->seeds_on_segments, on_segments ? count : 0);
        ptm_mesh_destroy(mesh);

        ptm_region regions[MOST];
        for (size_t i = 0; i < count; i++)
            regions[i] = (ptm_region){d->holes[i], 1, 0};
        d->input.regions = regions;
        d->input.region_count = count;
        d->input.hole_count = 0;
        mesh = audited_mesh(&d->input, (ptm_mesh_options){0});
        double labelled = 0;
        for (size_t i = 0; i < mesh->triangle_count; i++)
            labelled += mesh->triangle_attributes[i] * triangle_area(mesh, i);
        assert_true(fabs(1 - labelled - d->area) < 1e-8);
        ptm_mesh_destroy(mesh);
        free(d);
    }
}

static void a_seed_in_a_merged_sliver_takes_nothing(void **state)
{
    (void)state;
    check_seeds(holes_that_merge_away, true, false);
}

static void a_seed_beside_a_segment_keeps_its_side(void **state)
{
    (void)state;
    check_seeds(seeds_beside_segments, false, false);
}

static void a_seed_on_a_segment_takes_the_smallest_region(void **state)
{
    (void)state;
    check_seeds(seeds_on_segments, false, true);
}

/* With open chains, what the winding rule keeps may border on the outside with no segment between.
 */
static void a_seed_never_adds_to_the_domain(void **state)
{
    (void)state;
    uint32_t meshed = 0;
    for (uint64_t seed = 0; seed < 10 * seed_count(); seed++) {
        drawing *d = framed(seed, crossings);
        d->input.fill = PTM_FILL_WINDING;
        d->input.segments += 2;
        d->input.segment_count--;
        ptm_region regions[] = {{d->points[seed % d->input.point_count], 1, 0},
                                {anywhere(d), 2, 0}};
        ptm_mesh *plain, *seeded;
        if (ptm_triangulate(&d->input, NULL, &plain) == PTM_OK) {
            d->input.regions = regions;
            d->input.region_count = COUNT_OF(regions);
            assert_ok(ptm_triangulate(&d->input, NULL, &seeded));
            assert_int_equal(seeded->triangle_count, plain->triangle_count);
            ptm_mesh_destroy(seeded);
            meshed++;
        }
        ptm_mesh_destroy(plain);
        free(d);
    }
    assert_true(meshed > 0);
}

/* The frame, and squares whose sides nearly coincide, so that repair splits and merges them. */
static void nearly_aligned_squares(drawing *d)
{
    for (uint32_t i = 0; i < 12; i++) {
        const double x = (1 + random_below(&d->random, 5)) / 8.0;
        const ptm_point corner =
            nudged(d, (ptm_point){x, (1 + random_below(&d->random, 5)) / 8.0}, 11, 8.5);
        square(d, corner.x, corner.y, (1 + random_below(&d->random, 2)) / 8.0);
    }
}

static void rings_survive_repair(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < seed_count(); seed++) {
        drawing *d = framed(seed, nearly_aligned_squares);
        misplace(d, seed);
        for (size_t i = 0; i < d->input.segment_count; i++)
            d->segments[2 * i + 1] = d->segments[2 * (i % 4 == 3 ? i - 3 : i + 1)];
        ptm_ring rings[MOST];
        const size_t count = d->input.segment_count / 4;
        for (uint32_t i = 0; i < count; i++)
            rings[i] = (ptm_ring){4 * i, 4, 1, i > 0};
        d->input.rings = rings;
        d->input.ring_count = count;
        d->input.fill = PTM_FILL_POLYGONS;
        ptm_mesh *holed = audited_mesh(&d->input, (ptm_mesh_options){0});

        /* Without the frame, the squares all turn left, and so wind around their union. */
        d->input.ring_count = 0;
        d->input.segments += 8;
        d->input.segment_count -= 4;
        d->input.fill = PTM_FILL_WINDING;
        ptm_mesh *holes = audited_mesh(&d->input, (ptm_mesh_options){0});
        assert_true(fabs(mesh_area(holed) + mesh_area(holes) - d->area) < 1e-7 * d->area);
        ptm_mesh_destroy(holed);
        ptm_mesh_destroy(holes);

        d->input.ring_count = 1;
        rings[0].segment_count = 3;
        assert_int_equal(ptm_triangulate(&d->input, NULL, &holed), PTM_INVALID);
        free(d);
    }
}

#define KIND(draw)                                                \
    {                                                             \
#draw, meshes_soundly, NULL, NULL, &(void (*)(drawing *)) \
        {                                                         \
            draw                                                  \
        }                                                         \
    }

int main(int count, char **arguments)
{
    const struct CMUnitTest tests[] = {
        KIND(repeated_points),
        KIND(crossings),
        KIND(many_through_one_point),
        KIND(overlaps),
        KIND(touching_holes),
        KIND(needles),
        KIND(cocircular),
        KIND(segments_in_a_lattice),
        cmocka_unit_test(a_seed_in_a_merged_sliver_takes_nothing),
        cmocka_unit_test(a_seed_beside_a_segment_keeps_its_side),
        cmocka_unit_test(a_seed_on_a_segment_takes_the_smallest_region),
        cmocka_unit_test(a_seed_never_adds_to_the_domain),
        cmocka_unit_test(rings_survive_repair)};
    if (count > 1)
        cmocka_set_test_filter(arguments[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
