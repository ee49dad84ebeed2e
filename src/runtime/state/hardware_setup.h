/* The options for comparing ways to use hardware transactions, and what a thread counts for them.
 */
#ifndef PRIVTM_RUNTIME_HARDWARE_SETUP_H
#define PRIVTM_RUNTIME_HARDWARE_SETUP_H

#include "support/line_set.h"

#include <privtm/stats.h>

/* A domain's. See ptm_domain_options. */
typedef struct hardware_setup {
    uint32_t fewest_tries;
    ptm_footprints footprints : 8;
    bool lazy_subscription;
    bool ignores_retry_bit;
} hardware_setup;

typedef enum footprint_step {
    FOOTPRINT_NONE,
    FOOTPRINT_PREPARE,
    FOOTPRINT_VALIDATE,
    FOOTPRINT_UPDATE,
    FOOTPRINT_WHOLE,
    FOOTPRINT_STEPS,
} footprint_step;

typedef struct footprint_total {
    _Atomic uint64_t runs, lines_read, lines_written;
} footprint_total;

/* A thread's. It alone writes the counters, and anyone reads them. */
typedef struct hardware_tally {
    uint32_t warnings; /* See ptm_policy_heed_retry_bit. */
    _Atomic uint64_t retry_aborts[PTM_CAUSE_SLOTS];
    /* See footprint.h. */
    footprint_step step;
    line_set shared_lines;
    footprint_total footprints[FOOTPRINT_STEPS];
} hardware_tally;

/*
 * Fills in those of these options that are zero, from the environment or by default, and checks
 * them. The policy and the retry limit have been chosen.
 */
ptm_status ptm_hardware_setup_complete(ptm_domain_options *chosen);

#endif
