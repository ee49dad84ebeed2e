#include "kernels/place/cosine.h"

#include "support/pages.h"

#include <math.h>

enum { HALF = SIGNALS / 8 }; /* Quads in the real part of a sample. */

bool ptm_place_plan_cosines(cosine_plan *plan, uint32_t length)
{
    *plan = (cosine_plan){length, pages_alloc(2 * (size_t)length, sizeof *plan->turns),
                          pages_alloc(length, sizeof *plan->reversed)};
    if (!plan->turns || !plan->reversed)
        return false;
    for (uint32_t k = 0; k < 2 * length; k++)
        plan->turns[k] = (point){(float)cos(M_PI_2 * k / length), (float)sin(M_PI_2 * k / length)};
    for (uint32_t k = 1; k < length; k++)
        plan->reversed[k] = plan->reversed[k / 2] / 2 + k % 2 * (length / 2);
    return true;
}

void ptm_place_release_cosines(const cosine_plan *plan)
{
    pages_free(plan->turns);
    pages_free(plan->reversed);
}

typedef struct complex_quad {
    quad real, imaginary;
} complex_quad;

ALWAYS_INLINE complex_quad half_of(const sample *from, size_t half)
{
    return (complex_quad){from->lanes[half], from->lanes[HALF + half]};
}

ALWAYS_INLINE void set_half(sample *to, size_t half, complex_quad value)
{
    to->lanes[half] = value.real;
    to->lanes[HALF + half] = value.imaginary;
}

/* a, b = a + b / turn, a - b / turn */
ALWAYS_INLINE void butterfly(complex_quad *a, complex_quad *b, point turn)
{
    const quad real = b->real * turn.x + b->imaginary * turn.y;
    const quad imaginary = b->imaginary * turn.x - b->real * turn.y;
    *b = (complex_quad){a->real - real, a->imaginary - imaginary};
    *a = (complex_quad){a->real + real, a->imaginary + imaginary};
}

/* The input is in bit-reversed order. Two stages go in one pass, which halves the loads. */
static void fourier(const cosine_plan *plan, sample *values)
{
    const size_t length = plan->length, odd_stage = (size_t)__builtin_ctzll(length) % 2;
    for (sample *at = values; odd_stage && at != values + length; at += 2) {
        for (size_t lane = 0; lane < 2 * (size_t)HALF; lane++) {
            const quad a = at[0].lanes[lane], b = at[1].lanes[lane];
            at[0].lanes[lane] = a + b;
            at[1].lanes[lane] = a - b;
        }
    }
    for (size_t span = 1 + odd_stage; span < length; span *= 4) {
        const size_t stride = length / span;
        for (sample *group = values; group != values + length; group += 4 * span) {
            for (size_t k = 0; k < span; k++) {
                const point inner = plan->turns[2 * k * stride], outer = plan->turns[k * stride];
                for (size_t half = 0; half < HALF; half++) {
                    complex_quad four[4];
                    for (size_t i = 0; i < 4; i++)
                        four[i] = half_of(&group[k + i * span], half);
                    butterfly(&four[0], &four[1], inner);
                    butterfly(&four[2], &four[3], inner);
                    butterfly(&four[0], &four[2], outer);
                    butterfly(&four[1], &four[3], (point){-outer.y, outer.x});
                    for (size_t i = 0; i < 4; i++)
                        set_half(&group[k + i * span], half, four[i]);
                }
            }
        }
    }
}

void ptm_place_analyze(const cosine_plan *plan, sample *values, sample *scratch)
{
    const size_t length = plan->length;
    for (size_t n = 0; n < length / 2; n++) {
        scratch[plan->reversed[n]] = values[2 * n];
        scratch[plan->reversed[length - 1 - n]] = values[2 * n + 1];
    }
    fourier(plan, scratch);
    for (size_t k = 0; k < length; k++) {
        const float cosine = plan->turns[k].x / 2, sine = plan->turns[k].y / 2;
        for (size_t half = 0; half < HALF; half++) {
            const complex_quad own = half_of(&scratch[k], half),
                               mirrored = half_of(&scratch[(length - k) & (length - 1)], half);
            set_half(&values[k], half,
                     (complex_quad){(own.real + mirrored.real) * cosine +
                                        (own.imaginary - mirrored.imaginary) * sine,
                                    (own.imaginary + mirrored.imaginary) * cosine +
                                        (mirrored.real - own.real) * sine});
        }
    }
}

/* Sine k is cosine N - k with every other value negated. */
void ptm_place_synthesize(const cosine_plan *plan, sample *values, sample *scratch, bool sines)
{
    const size_t length = plan->length;
    scratch[0] = sines ? (sample){0} : values[0];
    for (size_t k = 1; k < length; k++) {
        const point turn = plan->turns[k];
        for (size_t half = 0; half < HALF; half++) {
            const complex_quad own = half_of(&values[sines ? length - k : k], half),
                               mirrored = half_of(&values[sines ? k : length - k], half);
            const quad real = own.real + mirrored.imaginary,
                       imaginary = own.imaginary - mirrored.real;
            set_half(&scratch[plan->reversed[length - k]], half,
                     (complex_quad){real * turn.x - imaginary * turn.y,
                                    real * turn.y + imaginary * turn.x});
        }
    }
    fourier(plan, scratch);
    const float sign = sines ? -1.0F : 1.0F;
    for (size_t n = 0; n < length / 2; n++) {
        values[2 * n] = scratch[n];
        for (size_t lane = 0; lane < 2 * (size_t)HALF; lane++)
            values[2 * n + 1].lanes[lane] = scratch[length - 1 - n].lanes[lane] * sign;
    }
}
