/*
 * As much of iconv as the readers use: from UTF-16 or UTF-32, in a named byte order, to UTF-8.
 * Neither Windows nor Debian's MinGW-w64 has the library.
 */
#ifndef PRIVTM_PLATFORM_COMMAND_WINDOWS_ICONV_H
#define PRIVTM_PLATFORM_COMMAND_WINDOWS_ICONV_H

#include <stddef.h>

typedef const struct wide_encoding *iconv_t;

iconv_t iconv_open(const char *to, const char *from);
size_t iconv(iconv_t from, char **in, size_t *in_left, char **out, size_t *out_left);
int iconv_close(iconv_t from);

#endif
