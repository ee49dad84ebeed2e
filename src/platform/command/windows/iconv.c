#include "support/basics.h"

#include <errno.h>
#include <iconv.h>
#include <windows.h>

typedef struct wide_encoding {
    const char *name;
    size_t unit_bytes;
    bool is_big_endian;
} wide_encoding;

iconv_t iconv_open(const char *to, const char *from)
{
    static const wide_encoding known[] = {{"UTF-16LE", 2, false},
                                          {"UTF-16BE", 2, true},
                                          {"UTF-32LE", 4, false},
                                          {"UTF-32BE", 4, true}};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (strcmp(to, "UTF-8") == 0 && strcmp(from, known[i].name) == 0)
            return &known[i];
    errno = EINVAL;
    return (iconv_t)-1;
}

static uint32_t unit_at(iconv_t from, const char *bytes)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < from->unit_bytes; i++)
        unit = unit << 8 | (unsigned char)bytes[from->is_big_endian ? i : from->unit_bytes - 1 - i];
    return unit;
}

static size_t fail_with(int cause)
{
    errno = cause;
    return (size_t)-1;
}

size_t iconv(iconv_t from, char **in, size_t *in_left, char **out, size_t *out_left)
{
    while (*in_left != 0) {
        if (*in_left < from->unit_bytes)
            return fail_with(EINVAL);
        const uint32_t unit = unit_at(from, *in);
        const bool is_pair = from->unit_bytes == 2 ? IS_HIGH_SURROGATE(unit) : unit > 0xFFFF;
        const size_t taken = is_pair ? 4 : from->unit_bytes;
        if (*in_left < taken)
            return fail_with(EINVAL);
        wchar_t wide[2] = {(wchar_t)unit, 0};
        if (is_pair && from->unit_bytes == 2) {
            wide[1] = (wchar_t)unit_at(from, *in + 2);
        } else if (is_pair) {
            wide[0] = (wchar_t)(HIGH_SURROGATE_START + ((unit - 0x10000) >> 10));
            wide[1] = (wchar_t)(LOW_SURROGATE_START + unit % 1024);
        }
        char narrow[8];
        const size_t made = (size_t)WideCharToMultiByte(
            CP_UTF8, WC_ERR_INVALID_CHARS, wide, 1 + is_pair, narrow, sizeof narrow, NULL, NULL);
        if (made == 0 || unit > 0x10FFFF)
            return fail_with(EILSEQ);
        if (made > *out_left)
            return fail_with(E2BIG);
        *out = (char *)memcpy(*out, narrow, made) + made;
        *out_left -= made;
        *in += taken;
        *in_left -= taken;
    }
    return 0;
}

int iconv_close(iconv_t from)
{
    (void)from;
    return 0;
}
