/* Doubles as decimal text, exactly and fast, whatever the locale. */
#ifndef PRIVTM_FORMATS_REAL_H
#define PRIVTM_FORMATS_REAL_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { LONGEST_REAL = 48 };

/*
 * Reads a decimal number, whose exponent may be marked by E or by Fortran's D. Returns its end, or
 * NULL if there is none. The text ends in a byte that no number holds, and 8 more may be read.
 */
const char *parse_real(const char *text, double *value);

/* Writes digits that read back as the same double: 15 or fewer if that is enough, else 17. */
char *format_real(char *to, double value);

/* How many of the next eight bytes are digits. `*values` gets each one's value in a byte. */
static inline size_t peek_digits(const char *at, uint64_t *values)
{
    memcpy(values, at, sizeof *values);
    *values ^= UINT64_C(0x3030303030303030);
    const uint64_t others =
        (*values | (*values + UINT64_C(0x0606060606060606))) & UINT64_C(0xF0F0F0F0F0F0F0F0);
    return others ? (size_t)__builtin_ctzll(others) / 8 : 8;
}

static inline uint32_t join_eight_digits(uint64_t values)
{
    values = (values * 10 + (values >> 8)) & UINT64_C(0x00FF00FF00FF00FF);
    values = (values * 100 + (values >> 16)) & UINT64_C(0x0000FFFF0000FFFF);
    return (uint32_t)(values * 10000 + (values >> 32));
}

#endif
