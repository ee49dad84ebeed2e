/* One piece of work, run in each kind of loop. */
#ifndef PRIVTM_TESTS_LOOPS_H
#define PRIVTM_TESTS_LOOPS_H

#include "support/harness.h"

typedef enum loop_kind {
    TASKS,
    RANGES,
    CLAIMS,
    LANES,
    DIRECT,
    SPECULATIVE,
    RESERVATIONS,
    LOOP_KINDS
} loop_kind;

/* Runs `body` as a transaction for each index below `count`, on up to `threads` threads. */
ptm_status run_loop(loop_kind kind, ptm_domain *where, uint32_t threads, uint64_t count,
                    ptm_iteration_fn *body, void *arg);

/* An iteration that adds one to the uint64_t at `word`. */
void increment_each_time(ptm_tx *tx, uint64_t index, void *word);

#endif
