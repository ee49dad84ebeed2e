/*
 * Sets of cells in one tile, as vectors. Files that include this are built twice: as they are,
 * and on x86-64 again with PRIVTM_AVX2. Only the two primitives below differ.
 */
#ifndef PRIVTM_ROUTE_TILE_BITS_H
#define PRIVTM_ROUTE_TILE_BITS_H

#include "kernels/route/grid.h"
#include "support/basics.h"

/* Less aligned than its size, so that it may live in memory from realloc. */
typedef uint64_t bits __attribute__((vector_size(32), aligned(16)));
typedef int16_t bit_rows __attribute__((vector_size(32)));
typedef uint16_t unsigned_rows __attribute__((vector_size(32)));

#ifdef PRIVTM_AVX2
#include <immintrin.h>

ALWAYS_INLINE bool bits_any(bits set)
{
    return !_mm256_testz_si256((__m256i)set, (__m256i)set);
}

/* Moves by 1, 2, 4, 8 or 15 rows. */
ALWAYS_INLINE bits shift_rows(bits set, bool south, int32_t rows)
{
    const __m256i all = (__m256i)set;
    const __m256i half = south ? _mm256_permute2x128_si256(all, all, 0x08)
                               : _mm256_permute2x128_si256(all, all, 0x81);
    switch (rows) {
    case 1:
        return (bits)(south ? _mm256_alignr_epi8(all, half, 14) : _mm256_alignr_epi8(half, all, 2));
    case 2:
        return (bits)(south ? _mm256_alignr_epi8(all, half, 12) : _mm256_alignr_epi8(half, all, 4));
    case 4:
        return (bits)(south ? _mm256_alignr_epi8(all, half, 8) : _mm256_alignr_epi8(half, all, 8));
    case 8:
        return (bits)half;
    default:
        return (bits)(south ? _mm256_bslli_epi128(half, 14) : _mm256_bsrli_epi128(half, 14));
    }
}
#else
ALWAYS_INLINE bool bits_any(bits set)
{
    return (set[0] | set[1] | set[2] | set[3]) != 0;
}

ALWAYS_INLINE bits shift_words(bits set, bool south, int32_t words)
{
    switch (words) {
    case 0:
        return set;
    case 1:
        return south ? (bits){0, set[0], set[1], set[2]} : (bits){set[1], set[2], set[3], 0};
    case 2:
        return south ? (bits){0, 0, set[0], set[1]} : (bits){set[2], set[3], 0, 0};
    case 3:
        return south ? (bits){0, 0, 0, set[0]} : (bits){set[3], 0, 0, 0};
    default:
        return (bits){0};
    }
}

ALWAYS_INLINE bits shift_rows(bits set, bool south, int32_t rows)
{
    const bits near = shift_words(set, south, rows / ROWS_PER_WORD);
    const bits far = shift_words(set, south, rows / ROWS_PER_WORD + 1);
    const int32_t by = rows % ROWS_PER_WORD * TILE_SIDE;
    if (by == 0)
        return near;
    return south ? near << by | far >> (64 - by) : near >> by | far << (64 - by);
}
#endif

/* The cells `distance` further along `way`, which is in the plane. Those that leave are lost. */
ALWAYS_INLINE bits bits_shift(bits set, direction way, int32_t distance)
{
    if (way == EAST)
        return (bits)((unsigned_rows)set << distance);
    if (way == WEST)
        return (bits)((unsigned_rows)set >> distance);
    return shift_rows(set, way == SOUTH, distance);
}

/* The cells of the next tile along `way` that are one step from `set`. */
ALWAYS_INLINE bits bits_carry(bits set, direction way)
{
    return way >= UP ? set : bits_shift(set, opposite(way), TILE_SIDE - 1);
}

/* `set`, and all that it reaches by running along `way` through `open`. */
ALWAYS_INLINE bits bits_run(bits set, bits open, direction way)
{
    set |= open & bits_shift(set, way, 1);
    open &= bits_shift(open, way, 1);
    set |= open & bits_shift(set, way, 2);
    open &= bits_shift(open, way, 2);
    set |= open & bits_shift(set, way, 4);
    open &= bits_shift(open, way, 4);
    return set | (open & bits_shift(set, way, 8));
}

ALWAYS_INLINE bits bits_around(bits set)
{
    return bits_shift(set, EAST, 1) | bits_shift(set, WEST, 1) | bits_shift(set, SOUTH, 1) |
           bits_shift(set, NORTH, 1);
}

ALWAYS_INLINE bits bits_if(bool condition)
{
    return (bits){0} - (uint64_t)condition;
}

/* The cells whose column (EAST, WEST) or row is further along `way` than `line`, which is in -1
 * to 16. */
ALWAYS_INLINE bits bits_beyond(direction way, int32_t line)
{
    const bit_rows row_numbers = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    if (way == SOUTH)
        return (bits)(row_numbers > (int16_t)line);
    if (way == NORTH)
        return (bits)(row_numbers < (int16_t)line);
    const uint32_t columns =
        way == EAST ? UINT32_MAX << (line + 1) : ((UINT32_C(1) << (line + 1)) - 1) >> 1;
    return (bits)((unsigned_rows){0} + (uint16_t)columns);
}

ALWAYS_INLINE bits bits_of_cell(ptm_cell cell)
{
    const bits word_numbers = {0, 1, 2, 3};
    const bits word = (bits){0} + bit_of(cell) / 64;
    return (bits)(word_numbers == word) & UINT64_C(1) << bit_of(cell) % 64;
}

ALWAYS_INLINE bool bits_has(const bits *set, ptm_cell cell)
{
    return (*set)[bit_of(cell) / 64] >> bit_of(cell) % 64 & 1;
}

#endif
