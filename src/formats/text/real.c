/*
 * 5^27 fits in 64 bits. So for the numbers that meshes hold, one 128-bit product or quotient gives
 * the exact answer. The C library does the rest; the command never leaves the "C" locale.
 */
#include "formats/text/real.h"

#include "formats/text/integer.h"
#include "support/basics.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>

enum { MOST_FIVES = 27, EXACT_TENS = 22, MOST_DIGITS = 19, LONGEST_TEXT = 1100 };

__extension__ typedef unsigned __int128 uint128;

static const uint64_t fives[MOST_FIVES + 1] = {1U,
                                               5U,
                                               25U,
                                               125U,
                                               625U,
                                               3125U,
                                               15625U,
                                               78125U,
                                               390625U,
                                               1953125U,
                                               9765625U,
                                               48828125U,
                                               244140625U,
                                               1220703125U,
                                               6103515625U,
                                               30517578125U,
                                               152587890625U,
                                               762939453125U,
                                               3814697265625U,
                                               19073486328125U,
                                               95367431640625U,
                                               476837158203125U,
                                               2384185791015625U,
                                               11920928955078125U,
                                               59604644775390625U,
                                               298023223876953125U,
                                               1490116119384765625U,
                                               7450580596923828125U};
static const double tens[EXACT_TENS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                            1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                            1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static double power_of_two(int32_t exponent)
{
    const uint64_t bits = (uint64_t)(1023 + exponent) << 52;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* digits * 10^exponent, rounded once. The exponent is within MOST_FIVES of 0. */
static double scale(uint64_t digits, int32_t exponent)
{
    if (digits < UINT64_C(1) << 53 && abs(exponent) <= EXACT_TENS)
        return exponent < 0 ? (double)digits / tens[-exponent] : (double)digits * tens[exponent];
    if (exponent >= 0 || digits == 0)
        return (double)((uint128)digits * fives[abs(exponent)]) * power_of_two(exponent);
    /* The quotient gets 62 or 63 bits. Setting its last for a remainder makes it round right. */
    const uint64_t divisor = fives[-exponent];
    const int32_t shift = 62 + __builtin_clzll(digits) - __builtin_clzll(divisor);
    const uint128 dividend = (uint128)digits << shift;
    const uint64_t quotient = (uint64_t)(dividend / divisor);
    const bool inexact = (uint64_t)dividend != quotient * divisor;
    return (double)(int64_t)(quotient | inexact) * power_of_two(exponent - shift);
}

static bool is_digit(char byte)
{
    return (unsigned char)(byte - '0') < 10;
}

/* Past MOST_DIGITS in all, the sum wraps. */
static const char *add_digits(const char *at, uint64_t *digits)
{
    for (size_t count = 8; count == 8; at += count) {
        uint64_t values;
        if ((count = peek_digits(at, &values)) != 0)
            *digits =
                *digits * (fives[count] << count) + join_eight_digits(values << (64 - 8 * count));
    }
    return at;
}

static const char *parse_slowly(const char *text, const char *end, double *value)
{
    char copy[LONGEST_TEXT + 1];
    if (end - text > LONGEST_TEXT)
        return NULL;
    for (ptrdiff_t i = 0; i < end - text; i++)
        copy[i] = (char)(text[i] == 'd' || text[i] == 'D' ? 'e' : text[i]);
    copy[end - text] = '\0';
    *value = strtod(copy, NULL);
    return end;
}

const char *parse_real(const char *text, double *value)
{
    const char *const whole = text + (*text == '-' || *text == '+');
    uint64_t digits = 0;
    const char *at = add_digits(whole, &digits);
    ptrdiff_t count = at - whole, exponent = 0;
    if (*at == '.') {
        const char *const fraction = at + 1;
        at = add_digits(fraction, &digits);
        exponent = fraction - at;
        count -= exponent;
    }
    if (count == 0)
        return NULL;
    for (const char *lead = whole; count > MOST_DIGITS && (*lead == '0' || *lead == '.'); lead++)
        count -= *lead == '0';
    if ((*at | 0x20) == 'e' || (*at | 0x20) == 'd') {
        const char *power = at + 1 + (at[1] == '-' || at[1] == '+');
        ptrdiff_t stated = 0;
        const bool negative = at[1] == '-';
        for (; is_digit(*power); at = ++power)
            stated = LESSER(stated * 10 + (*power - '0'), 100000000);
        exponent += negative ? -stated : stated;
    }
    if (count > MOST_DIGITS || exponent < -MOST_FIVES || exponent > MOST_FIVES)
        return parse_slowly(text, at, value);
    const double size = scale(digits, (int32_t)exponent);
    *value = *text == '-' ? -size : size;
    return at;
}

static char *format_slowly(char *to, double value)
{
    const int size = snprintf(to, LONGEST_REAL, "%.15g", value);
    return to + (strtod(to, NULL) == value ? size : snprintf(to, LONGEST_REAL, "%.17g", value));
}

/* digits * 10^-places, without an exponent or zeros at the end. */
static char *format_fixed(char *to, uint64_t digits, int32_t places)
{
    for (; places > 0 && digits % 10 == 0; places--)
        digits /= 10;
    char text[2 * LONGEST_INTEGER + 8];
    const int32_t count = (int32_t)(format_integer(text, (int64_t)digits) - text);
    const int32_t whole = GREATER(count - places, 0);
    memset(to, '0', 16);
    if (whole > 0)
        memcpy(to, text, LONGEST_INTEGER);
    to += GREATER(whole, 1);
    if (places == 0)
        return to;
    *to++ = '.';
    memcpy(to + places - (count - whole), text + whole, LONGEST_INTEGER);
    return to + places;
}

char *format_real(char *to, double value)
{
    if (signbit(value))
        *to++ = '-';
    value = fabs(value);
    if (value == 0) {
        *to = '0';
        return to + 1;
    }
    if (!(value >= 1e-6 && value < 1e14))
        return format_slowly(to, value);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const int32_t binary = (int32_t)(bits >> 52) - 1023;
    const uint64_t mantissa = (bits & ((UINT64_C(1) << 52) - 1)) | UINT64_C(1) << 52;
    /* 1233 / 4096 is just under the logarithm of 2. */
    const int32_t decimal = ((binary + 4096) * 1233 >> 12) - 1233;
    const int32_t places =
        16 - decimal -
        (decimal >= -1 ? value >= tens[decimal + 1] : value * tens[-decimal - 1] > 1);
    const int32_t shift = 52 - binary - places;
    const uint64_t digits =
        (uint64_t)((((uint128)mantissa * fives[places] >> (shift - 1)) + 1) >> 1);
    const uint64_t fewer = (digits + 50) / 100;
    return scale(fewer, 2 - places) == value ? format_fixed(to, fewer, places - 2)
                                             : format_fixed(to, digits, places);
}
