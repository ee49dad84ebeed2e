#include "kernels/mesh/spatial.h"

#include "kernels/mesh/geometry.h"
#include "support/pages.h"

/* An entry is a key above an index. A crowded cell is sorted again, on a curve of its own. */
enum { LEVELS = 12, LEVELS_A_STEP = 4, DIGIT_BITS = 8, CROWD = 48, MOST_DEPTH = 8 };

/*
 * For an orientation and four bits each of x and y: eight bits of key, above the next orientation.
 */
typedef uint16_t curve_table[4][16][16];

static void fill_table(curve_table table)
{
    enum { SWAPPED = 1, MIRRORED = 2 };
    for (uint32_t entry = 0; entry < 4 * 16 * 16; entry++) {
        uint32_t state = entry >> 8, key = 0;
        for (uint32_t bit = LEVELS_A_STEP; bit-- > 0;) {
            const uint32_t mirror = (state & MIRRORED) != 0;
            const uint32_t x = (entry >> (4 + bit) & 1) ^ mirror, y = (entry >> bit & 1) ^ mirror;
            const uint32_t right = state & SWAPPED ? y : x, up = state & SWAPPED ? x : y;
            key = key << 2 | (3 * right ^ up);
            if (!up)
                state ^= right ? SWAPPED | MIRRORED : SWAPPED;
        }
        table[entry >> 8][entry >> 4 & 15][entry & 15] = (uint16_t)(key << 2 | state);
    }
}

static uint64_t key_of(curve_table table, uint32_t x, uint32_t y)
{
    uint32_t key = 0, state = 0;
    for (int32_t shift = LEVELS - LEVELS_A_STEP; shift >= 0; shift -= LEVELS_A_STEP) {
        const uint32_t step = table[state][x >> shift & 15][y >> shift & 15];
        key = key << 2 * LEVELS_A_STEP | step >> 2;
        state = step & 3;
    }
    return key;
}

static void sort_by_digit(const uint64_t *from, uint64_t *to, size_t count, uint32_t shift)
{
    size_t starts[(1 << DIGIT_BITS) + 1] = {0};
    for (size_t i = 0; i < count; i++)
        starts[(uint8_t)(from[i] >> shift) + 1]++;
    for (size_t digit = 1; digit < COUNT_OF(starts); digit++)
        starts[digit] += starts[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[starts[(uint8_t)(from[i] >> shift)]++] = from[i];
}

static void sort_run(curve_table table, const ptm_point *points, uint64_t *entries, uint64_t *spare,
                     size_t count, uint32_t depth)
{
    box bounds = {points[(uint32_t)entries[0]], points[(uint32_t)entries[0]]};
    for (size_t i = 0; i < count; i++)
        bounds = box_with(bounds, points[(uint32_t)entries[i]]);
    const double side = GREATER(bounds.high.x - bounds.low.x, bounds.high.y - bounds.low.y);
    if (side < 1e-300)
        return;
    const double scale = ((1 << LEVELS) - 0.5) / side;
    for (size_t i = 0; i < count; i++) {
        const ptm_point at = vector(bounds.low, points[(uint32_t)entries[i]]);
        spare[i] = key_of(table, (uint32_t)(at.x * scale), (uint32_t)(at.y * scale)) << 32 |
                   (uint32_t)entries[i];
    }
    sort_by_digit(spare, entries, count, 32);
    sort_by_digit(entries, spare, count, 32 + DIGIT_BITS);
    sort_by_digit(spare, entries, count, 32 + 2 * DIGIT_BITS);
    for (size_t begin = 0, end = 0; begin < count && depth < MOST_DEPTH; begin = end) {
        while (end < count && entries[end] >> 32 == entries[begin] >> 32)
            end++;
        if (end - begin > CROWD)
            sort_run(table, points, entries + begin, spare, end - begin, depth + 1);
    }
}

uint32_t *ptm_spatial_order(const ptm_point *points, size_t count)
{
    uint64_t *const entries = pages_alloc(2 * count, sizeof *entries);
    uint32_t *const order = entries ? pages_alloc(count, sizeof *order) : NULL;
    if (order && count > 0) {
        curve_table table;
        fill_table(table);
        for (size_t i = 0; i < count; i++)
            entries[i] = i;
        sort_run(table, points, entries, entries + count, count, 0);
        for (size_t i = 0; i < count; i++)
            order[i] = (uint32_t)entries[i];
    }
    pages_free(entries);
    return order;
}
