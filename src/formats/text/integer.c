#include "formats/text/integer.h"

#include <string.h>

/* The digits of a number under 10^8, one a byte and the first lowest, found in parallel. */
static uint64_t eight_digits(uint64_t value)
{
    const uint64_t fours = value / 10000 | value % 10000 << 32;
    const uint64_t hundreds = fours * 10486 >> 20 & UINT64_C(0x0000007F0000007F);
    const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t decades = twos * 103 >> 10 & UINT64_C(0x000F000F000F000F);
    return decades | (twos - 10 * decades) << 8;
}

char *format_integer(char *to, int64_t value)
{
    enum { EIGHT_DIGITS = 100000000 };
    const uint64_t size = value < 0 ? -(uint64_t)value : (uint64_t)value;
    if (value < 0)
        *to++ = '-';
    uint64_t digits = eight_digits(size % EIGHT_DIGITS);
    size_t zeros = 0;
    if (size >= EIGHT_DIGITS)
        to = format_integer(to, (int64_t)(size / EIGHT_DIGITS));
    else
        zeros = (size_t)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    digits = (digits | UINT64_C(0x3030303030303030)) >> 8 * zeros;
    memcpy(to, &digits, sizeof digits);
    return to + 8 - zeros;
}
