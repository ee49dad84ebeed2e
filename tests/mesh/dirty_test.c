/* Seeded dirty geometry in a square frame. PRIVTM_SEEDS=N runs more of it. */
#include "kernels/mesh/geometry.h"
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

static void meshes_soundly(void **state)
{
    void (*const draw)(drawing *) = *(void (**)(drawing *)) * state;
    const char *more = getenv("PRIVTM_SEEDS");
    for (uint64_t seed = 0; seed < (more ? strtoull(more, NULL, 10) : 24); seed++) {
        drawing *d = calloc(1, sizeof *d);
        d->input = (ptm_mesh_input){.size = sizeof d->input,
                                    .points = d->points,
                                    .segments = d->segments,
                                    .holes = d->holes};
        d->random = seed;
        d->area = 1;
        square(d, 0, 0, 1);
        draw(d);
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
                print_message(
                    "%u degrees: %zu vertices, %d over budget, %d stalled, %d imprecise\n", angle,
                    mesh->point_count, (int)mesh->left[PTM_LEFT_BUDGET],
                    (int)mesh->left[PTM_LEFT_NO_PROGRESS], (int)mesh->left[PTM_LEFT_PRECISION]);
            ptm_mesh_destroy(mesh);
        }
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
    const struct CMUnitTest tests[] = {KIND(repeated_points),
                                       KIND(crossings),
                                       KIND(many_through_one_point),
                                       KIND(overlaps),
                                       KIND(touching_holes),
                                       KIND(needles),
                                       KIND(cocircular),
                                       KIND(segments_in_a_lattice)};
    if (count > 1)
        cmocka_set_test_filter(arguments[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
