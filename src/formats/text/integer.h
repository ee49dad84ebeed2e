/* Integers as decimal text. */
#ifndef PRIVTM_FORMATS_INTEGER_H
#define PRIVTM_FORMATS_INTEGER_H

#include <stdint.h>

enum { LONGEST_INTEGER = 20 };

/* Writes the digits at `to`, which has room for LONGEST_INTEGER bytes, and returns their end. */
char *format_integer(char *to, int64_t value);

#endif
