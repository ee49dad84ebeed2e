/*
 * What `privtm bench loop` and `privtm replay` share: the flags of an ordered loop, and its load.
 */
#ifndef PRIVTM_CLI_LOOP_JOB_H
#define PRIVTM_CLI_LOOP_JOB_H

#include "cli/job.h"

#include <privtm/ordered.h>

typedef struct loop_flags {
    uint64_t load, chunk, signature_bits;
    uint32_t speculation;
    bool no_reductions, first_to_finish, no_plain;
} loop_flags;

enum { LOOP_FLAG_COUNT = 6 };

void loop_flags_list(loop_flags *chosen, flag table[LOOP_FLAG_COUNT]);
ptm_ordered_options loop_options(const loop_flags *chosen, uint32_t threads);

/* The report's `checksum`: a hash of the words, in hexadecimal. */
json_t *loop_checksum(const void *words, size_t count);

/* That many dependent floating-point operations. */
static inline double burn(double heat, uint64_t operations)
{
    for (uint64_t i = 0; i < operations; i += 2)
        heat = heat * 0.999 + 0.001;
    return heat;
}

#endif
