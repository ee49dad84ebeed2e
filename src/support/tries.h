/* A number of tries in hardware, as the command and the environment write it. */
#ifndef PRIVTM_SUPPORT_TRIES_H
#define PRIVTM_SUPPORT_TRIES_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

enum { MOST_HARDWARE_TRIES = 1000000 };

/* Takes "50", for which `*fewest` is 0, or a range such as "20-50". */
static inline bool parse_tries(const char *text, uint32_t *fewest, uint32_t *most)
{
    char *end;
    const unsigned long first = strtoul(text, &end, 10);
    const bool is_range = *end == '-';
    const unsigned long last = is_range ? strtoul(end + 1, &end, 10) : first;
    *fewest = is_range ? (uint32_t)first : 0;
    *most = (uint32_t)last;
    return *end == '\0' && first >= 1 && first <= last && last <= MOST_HARDWARE_TRIES;
}

#endif
