#include "stress/scenario.h"

#include "loops/pool.h"

/* False once the scenario needs no more than is granted. */
static bool run_short(const scenario *one, uint32_t variant, int64_t granted, bool lasting)
{
    const ptm_domain_options options = {.size = sizeof options,
                                        .policy = lasting ? PTM_POLICY_AUTO : PTM_POLICY_STM};
    /* So that each run must start its threads, and may be refused them. */
    ptm_pool_stop();
    const int64_t before = live_blocks();
    scarcity_begin(granted, lasting);
    ptm_status status = ptm_domain_create(&options, &domain);
    status = status != PTM_OK ? status : one->run(variant);
    ptm_domain_destroy(domain);
    const bool refused = scarcity_end();
    /* Its threads have blocks of their own. */
    ptm_pool_stop();
    if (live_blocks() != before || (status != PTM_OK && !(refused && status == PTM_NO_MEMORY)))
        fail_msg("variant %u, %d granted: %d blocks leaked, and %s", variant, (int)granted,
                 (int)(live_blocks() - before), ptm_status_name(status));
    return refused;
}

void survives_each_failure(void **state)
{
    const scenario *const one = *state;
    for (uint32_t round = 0; round < 2 * one->variants; round++) {
        int64_t granted = 0;
        while (run_short(one, round / 2, granted, round % 2))
            granted++;
        assert_true(granted > 5);
    }
}
