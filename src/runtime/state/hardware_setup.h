/* The options for comparing ways to use hardware transactions, and what a thread counts for them.
 */
#ifndef PRIVTM_RUNTIME_HARDWARE_SETUP_H
#define PRIVTM_RUNTIME_HARDWARE_SETUP_H

#include <privtm/stats.h>

/* A domain's. See ptm_domain_options. */
typedef struct hardware_setup {
    uint32_t fewest_tries;
    bool lazy_subscription;
    bool ignores_retry_bit;
} hardware_setup;

/* A thread's. It alone writes the counters, and anyone reads them. */
typedef struct hardware_tally {
    uint32_t warnings; /* See ptm_policy_heed_retry_bit. */
    _Atomic uint64_t retry_aborts[PTM_CAUSE_SLOTS];
} hardware_tally;

/*
 * Fills in those of these options that are zero, from the environment or by default, and checks
 * them. The policy and the retry limit have been chosen.
 */
ptm_status ptm_hardware_setup_complete(ptm_domain_options *chosen);

#endif
