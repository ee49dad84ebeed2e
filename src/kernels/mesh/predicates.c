/*
 * Every double is an integer times a power of two. Scaled to their finest power, the coordinates
 * are integers, and the determinant is taken in two's complement that is wide enough to hold it.
 */
#include "kernels/mesh/predicates.h"

#include "geometry/plane.h"
#include "support/basics.h"

/* Doubles span 2098 bits, and the in-circle determinant is of degree four. */
enum { MOST_LIMBS = 4 * 2100 / 64 + 2, MOST_COORDINATES = 8 };

typedef uint64_t wide[MOST_LIMBS];
__extension__ typedef unsigned __int128 double_limb;

typedef enum formula { TURN, DOT, CIRCLE } formula;

typedef struct binary {
    uint64_t odd; /* Or zero. */
    int32_t exponent;
    bool negative;
} binary;

static binary take_apart(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const int32_t biased = (int32_t)(bits >> 52 & 0x7FF);
    const uint64_t whole = (bits & ((UINT64_C(1) << 52) - 1)) | (uint64_t)(biased != 0) << 52;
    const int32_t zeros = whole ? __builtin_ctzll(whole) : 0;
    return (binary){whole >> zeros, GREATER(biased, 1) + zeros, bits >> 63};
}

/* to = a - b. They may overlap. */
static inline void subtract(uint64_t *to, const uint64_t *a, const uint64_t *b, size_t limbs)
{
    uint64_t borrow = 0;
    for (size_t i = 0; i < limbs; i++) {
        const double_limb difference = (double_limb)a[i] - b[i] - borrow;
        to[i] = (uint64_t)difference;
        borrow = (uint64_t)(difference >> 64) & 1;
    }
}

/* sum += a * b */
static inline void add_product(uint64_t *sum, const uint64_t *a, const uint64_t *b, size_t limbs)
{
    for (size_t i = 0; i < limbs; i++) {
        uint64_t carry = 0;
        for (size_t j = 0; i + j < limbs; j++) {
            const double_limb part = (double_limb)a[i] * b[j] + sum[i + j] + carry;
            sum[i + j] = (uint64_t)part;
            carry = (uint64_t)(part >> 64);
        }
    }
}

static inline void clear(uint64_t *number, size_t limbs)
{
    memset(number, 0, limbs * sizeof *number);
}

static inline void cross(uint64_t *to, wide *u, wide *v, size_t limbs)
{
    wide other;
    clear(to, limbs);
    clear(other, limbs);
    add_product(to, u[0], v[1], limbs);
    add_product(other, u[1], v[0], limbs);
    subtract(to, to, other, limbs);
}

static inline int32_t sign_of(const uint64_t *number, size_t limbs)
{
    if (number[limbs - 1] >> 63)
        return -1;
    for (size_t i = 0; i < limbs; i++)
        if (number[i] != 0)
            return 1;
    return 0;
}

static inline void widen(uint64_t *to, binary part, int32_t finest, size_t limbs)
{
    static const wide zero;
    clear(to, limbs);
    if (part.odd == 0)
        return;
    const size_t shift = (size_t)(part.exponent - finest);
    const double_limb placed = (double_limb)part.odd << shift % 64;
    to[shift / 64] = (uint64_t)placed;
    if (shift / 64 + 1 < limbs)
        to[shift / 64 + 1] = (uint64_t)(placed >> 64);
    if (part.negative)
        subtract(to, zero, to, limbs);
}

static inline size_t coordinates_in(formula kind)
{
    return kind == CIRCLE ? 8 : 6;
}

/* Each point is taken relative to the last. */
static inline __attribute__((always_inline)) int32_t formula_sign(const binary *parts, formula kind,
                                                                  int32_t finest, size_t limbs)
{
    const size_t count = coordinates_in(kind);
    wide at[MOST_COORDINATES];
    for (size_t i = 0; i < count; i++)
        widen(at[i], parts[i], finest, limbs);
    for (size_t i = 0; i + 2 < count; i += 2) {
        subtract(at[i], at[i], at[count - 2], limbs);
        subtract(at[i + 1], at[i + 1], at[count - 1], limbs);
    }
    wide total;
    if (kind == TURN) {
        cross(total, at, at + 2, limbs);
        return sign_of(total, limbs);
    }
    clear(total, limbs);
    if (kind == DOT) {
        add_product(total, at[0], at[2], limbs);
        add_product(total, at[1], at[3], limbs);
        return sign_of(total, limbs);
    }
    for (size_t i = 0; i < 6; i += 2) {
        wide lift, area;
        clear(lift, limbs);
        add_product(lift, at[i], at[i], limbs);
        add_product(lift, at[i + 1], at[i + 1], limbs);
        cross(area, at + (i + 2) % 6, at + (i + 4) % 6, limbs);
        add_product(total, lift, area, limbs);
    }
    return sign_of(total, limbs);
}

static inline __attribute__((always_inline)) int32_t exact_sign(const double *coordinates,
                                                                formula kind)
{
    const size_t count = coordinates_in(kind);
    binary parts[MOST_COORDINATES];
    int32_t finest = INT32_MAX, top = 0;
    for (size_t i = 0; i < count; i++) {
        parts[i] = take_apart(coordinates[i]);
        if (parts[i].odd != 0) {
            finest = LESSER(finest, parts[i].exponent);
            top = GREATER(top, parts[i].exponent + 64 - __builtin_clzll(parts[i].odd));
        }
    }
    if (top == 0)
        return 0;
    /* A bit for the differences, four for the sum of twelve products, and one for the sign. */
    const size_t limbs = ((size_t)(top - finest + 1) * (count - 4) + 5 + 63) / 64;
    /* The usual widths get unrolled copies. */
    return limbs <= 2   ? formula_sign(parts, kind, finest, 2)
           : limbs <= 4 ? formula_sign(parts, kind, finest, 4)
                        : formula_sign(parts, kind, finest, limbs);
}

int32_t ptm_exact_turn(double ax, double ay, double bx, double by, double cx, double cy)
{
    /* Lines and rectangles along the axes are common, and need no arithmetic. */
    if ((ax == cx || by == cy) && (ay == cy || bx == cx))
        return 0;
    return exact_sign((const double[]){ax, ay, bx, by, cx, cy}, TURN);
}

int32_t ptm_exact_dot(double ax, double ay, double bx, double by, double cx, double cy)
{
    if ((ax == cx || bx == cx) && (ay == cy || by == cy))
        return 0;
    return exact_sign((const double[]){ax, ay, bx, by, cx, cy}, DOT);
}

static bool are_two_pairs(double a, double b, double c, double d)
{
    return (a == b && c == d) || (a == c && b == d) || (a == d && b == c);
}

/* With whole coordinates that differ by less than this, no term of the determinant is rounded. */
static const double SMALL_SPAN = 4096;

static bool is_whole(double value)
{
    return fabs(value) < INT32_MAX && value == (int32_t)value;
}

int32_t ptm_exact_in_circle(double ax, double ay, double bx, double by, double cx, double cy,
                            double dx, double dy)
{
    if (are_two_pairs(ax, bx, cx, dx) && are_two_pairs(ay, by, cy, dy))
        return 0;
    const double all[] = {ax, ay, bx, by, cx, cy, dx, dy};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (!is_whole(all[i]) || fabs(all[i] - all[6 + i % 2]) >= SMALL_SPAN)
            return exact_sign(all, CIRCLE);
    const ptm_point a = {ax - dx, ay - dy}, b = {bx - dx, by - dy}, c = {cx - dx, cy - dy};
    const double total = dot(a, a) * cross_product(b, c) + dot(b, b) * cross_product(c, a) +
                         dot(c, c) * cross_product(a, b);
    return (total > 0) - (total < 0);
}

/* The last point is lifted off the paraboloid a little (Edelsbrunner and Muecke, 1990). */
int32_t ptm_perturbed_in_circle(double ax, double ay, double bx, double by, double cx, double cy,
                                double dx, double dy)
{
    const int32_t sign = ptm_exact_in_circle(ax, ay, bx, by, cx, cy, dx, dy);
    if (sign != 0)
        return sign;
    const ptm_point points[] = {{ax, ay}, {bx, by}, {cx, cy}, {dx, dy}};
    size_t last = 3;
    for (size_t i = 0; i < 3; i++)
        last = comes_before(points[last], points[i]) ? i : last;
    return last != 3 && turn(points[3], points[(last + 1) % 3], points[(last + 2) % 3]) > 0 ? 1
                                                                                            : -1;
}
