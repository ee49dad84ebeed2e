/* The predicates against rational arithmetic, on the inputs where rounding would decide. */
#include "kernels/mesh/predicates.h"
#include "support/harness.h"

#include <gmp.h>

static void set_cross(mpq_t to, mpq_t *u, mpq_t *v, mpq_t spare)
{
    mpq_mul(to, u[0], v[1]);
    mpq_mul(spare, u[1], v[0]);
    mpq_sub(to, to, spare);
}

/* The turn of three points, or the in-circle determinant of four. */
static int rational_sign(const ptm_point *points, size_t count)
{
    mpq_t q[12];
    for (size_t i = 0; i < COUNT_OF(q); i++)
        mpq_init(q[i]);
    for (size_t i = 0; i < count; i++) {
        mpq_set_d(q[2 * i], points[i].x);
        mpq_set_d(q[2 * i + 1], points[i].y);
    }
    for (size_t i = 0; i < 2 * count - 2; i++)
        mpq_sub(q[i], q[i], q[2 * count - 2 + i % 2]);
    mpq_ptr total = q[8], lift = q[9], area = q[10], spare = q[11];
    if (count == 3)
        set_cross(total, q, q + 2, spare);
    for (size_t i = 0; count == 4 && i < 6; i += 2) {
        mpq_mul(lift, q[i], q[i]);
        mpq_mul(spare, q[i + 1], q[i + 1]);
        mpq_add(lift, lift, spare);
        set_cross(area, q + (i + 2) % 6, q + (i + 4) % 6, spare);
        mpq_mul(area, area, lift);
        mpq_add(total, total, area);
    }
    const int sign = mpq_sgn(total);
    for (size_t i = 0; i < COUNT_OF(q); i++)
        mpq_clear(q[i]);
    return sign;
}

static bool is_rationally_obtuse(const ptm_point *p)
{
    const double values[] = {p[0].x, p[1].x, p[2].x, p[0].y, p[1].y, p[2].y};
    mpq_t q[COUNT_OF(values)];
    for (size_t i = 0; i < COUNT_OF(q); i++) {
        mpq_init(q[i]);
        mpq_set_d(q[i], values[i]);
    }
    for (size_t i = 0; i < COUNT_OF(q); i += 3) {
        mpq_sub(q[i], q[i], q[i + 2]);
        mpq_sub(q[i + 1], q[i + 1], q[i + 2]);
        mpq_mul(q[i], q[i], q[i + 1]);
    }
    mpq_add(q[0], q[0], q[3]);
    const bool obtuse = mpq_sgn(q[0]) < 0;
    for (size_t i = 0; i < COUNT_OF(q); i++)
        mpq_clear(q[i]);
    return obtuse;
}

static ptm_point awkward_point(uint64_t *random, uint32_t kind, double slope)
{
    const double t = random_unit(random);
    switch (kind) {
    case 0:
        return (ptm_point){t, slope * t};
    case 1:
        return (ptm_point){cos(7 * t), sin(7 * t)};
    case 2:
        return (ptm_point){random_below(random, 4), random_below(random, 4)};
    case 3:
        return (ptm_point){0.1 * random_below(random, 4), 0.1 * random_below(random, 4)};
    default:
        return (ptm_point){ldexp(t - 0.5, -(int)random_below(random, 1100)),
                           ldexp(slope, -(int)random_below(random, 1100))};
    }
}

TEST(all_agree_with_rational_arithmetic)
{
    uint64_t random = 1, ties = 0;
    for (uint32_t round = 0; round < 60000; round++) {
        const double slope = random_unit(&random),
                     shift = round % 3 ? 0 : 1e6 * random_unit(&random);
        const int scale = round % 7 > 1 ? 0 : 140 - (int)random_below(&random, 1200);
        ptm_point p[4];
        for (size_t i = 0; i < 4; i++) {
            p[i] = awkward_point(&random, round % 5, slope);
            p[i] = (ptm_point){ldexp(p[i].x + shift, scale), ldexp(p[i].y - shift, scale)};
        }
        const double side = turn(p[0], p[1], p[2]);
        const int circle = rational_sign(p, 4);
        assert_int_equal((side > 0) - (side < 0), rational_sign(p, 3));
        assert_int_equal(ptm_exact_turn(p[0].x, p[0].y, p[1].x, p[1].y, p[2].x, p[2].y),
                         rational_sign(p, 3));
        assert_int_equal(
            ptm_exact_in_circle(p[0].x, p[0].y, p[1].x, p[1].y, p[2].x, p[2].y, p[3].x, p[3].y),
            circle);
        assert_int_equal(in_circle(p[0], p[1], p[2], p[3]), circle > 0);
        assert_int_equal(is_obtuse(p[0], p[1], p[2]), is_rationally_obtuse(p));
        ties += circle == 0;
    }
    assert_true(ties > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(all_agree_with_rational_arithmetic)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
