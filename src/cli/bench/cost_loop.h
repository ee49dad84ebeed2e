/*
 * A placer's cost loop over nets and pins, with the profile that the ReduxSTM paper gives for one
 * in 300.twolf: about 48 reads, 4 writes and 6 reductions an iteration, over some 43,000 words. Its
 * reductions are partial: they go through a pointer that may alias, and the sum is sometimes read.
 */
#ifndef PRIVTM_CLI_BENCH_COST_LOOP_H
#define PRIVTM_CLI_BENCH_COST_LOOP_H

#include "cli/loop_job.h"

enum { COST_LOOP_ITERATIONS = 500000 };

typedef struct loop_result {
    double seconds;
    json_t *checksum;
} loop_result;

/* On fresh data. With `threads` of 0 it is the plain sequential loop. */
ptm_status cost_loop_run(ptm_domain *domain, const loop_flags *chosen, uint32_t threads,
                         uint64_t iterations, loop_result *result);

#endif
