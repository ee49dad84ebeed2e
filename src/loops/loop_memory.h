/*
 * What a loop has learned about its body, kept for the next call. The figures steer only speed, so
 * they may be missing, stale, or those of other data.
 *
 * Each thread has a small table in each domain, keyed by the body's address. Entries are copied in
 * and out, so a nested loop may evict one whose loop is still running.
 */
#ifndef PRIVTM_LOOPS_LOOP_MEMORY_H
#define PRIVTM_LOOPS_LOOP_MEMORY_H

#include "runtime/state/record.h"

/* See ordered.c. */
typedef struct ordered_figures {
    double cost[2]; /* Nanoseconds an iteration, direct and speculative; 0 until measured. */
    double credit;  /* The time until the next trial. */
    double patience;
    double time_spent;
    /* Phases of one kind, until they have run long enough to time. */
    double sampled_time;
    uint64_t sampled;
    bool samples_speculation;
} ordered_figures;

/* A field is 0 if nothing is known. */
typedef struct loop_memory {
    uint64_t range_length;
    double item_time; /* Nanoseconds for each given task or item, over all threads. */
    ordered_figures ordered;
    uint32_t chunk;   /* Of an ordered loop. */
    uint32_t threads; /* With which the ordered loop was timed. */
} loop_memory;

/* `body` is the address of the user's function. All zeros for one that this thread has not run. */
loop_memory ptm_loop_recall(ptm_domain *domain, uintptr_t body);

/* It may evict the entry that was stored longest ago. Without memory it does nothing. */
void ptm_loop_remember(ptm_domain *domain, uintptr_t body, const loop_memory *learned);

#endif
