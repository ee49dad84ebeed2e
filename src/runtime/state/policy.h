/* A policy decides which path each attempt takes. The retry loop itself is in transactions/. */
#ifndef PRIVTM_RUNTIME_POLICY_H
#define PRIVTM_RUNTIME_POLICY_H

#include "platform/abort_status.h"

/* One transaction's record so far, and the plan for its next attempt. */
typedef struct attempt_plan {
    uint32_t failures;
    ptm_path path : 8;
    bool fallback : 1;            /* Serial, prepare included, so that it cannot fail. */
    bool fallback_is_counted : 1; /* Counted as such in the statistics. */
    bool wants_irrevocable : 1;
    bool snapshot : 1;        /* Read-only, on old versions, so that it cannot fail either. */
    bool is_irrevocable : 1;  /* The body has been told so, and did not only ask for it. */
    bool logs_reads : 1;      /* It has retried, so it needs its read set even when it is alone. */
    bool has_limits : 1;      /* On its waiting. */
    bool ends_at_limits : 1;  /* It has slept, and its outermost call is the one that has them. */
    bool collects_first : 1;  /* Garbage, before the next attempt. */
    bool lacked_memory : 1;   /* It has had its second chance, after a collection. */
    uint32_t early_wakes : 4; /* Retries since its last sleep that found a change at once. */
    uint32_t : 10;
} attempt_plan;

typedef struct policy_rules {
    const char *name;
    ptm_policy without_hardware;
    ptm_path first_path;
    ptm_path after_hardware;
    uint32_t tries; /* In hardware, unless the domain says. 0: the retry limit. */
    bool biased;    /* A thread that is alone in the domain owns it. See gate.h. */
    bool adapts;    /* Several threads may also own it in turns, while that is faster. */
    bool learns;    /* It stops trying hardware for a transaction that never commits there. */
    bool waits;     /* For the way to be clear, before each try in hardware. */
    bool queues;    /* For the lock in strict turn. */
    /* Given this abort in hardware, how many tries are left? `left` has been counted down. */
    uint32_t (*tries_after)(uint32_t left, ptm_cause cause);
    /* Given the range, how many tries does a new transaction get? NULL: the most. */
    uint32_t (*first_tries)(uint32_t fewest, uint32_t most, uint64_t *random);
} policy_rules;

/* The rules that run for a valid `policy` on this machine. */
const policy_rules *ptm_policy_rules(ptm_policy policy);

/* What a valid `policy` would have with hardware. 0: the retry limit. */
uint32_t ptm_policy_default_tries(ptm_policy policy);

/*
 * Makes the try that has just failed the last, if the processor's advice shows that more are
 * futile. `warnings` counts the transaction's aborts that advised against another.
 */
void ptm_policy_heed_retry_bit(ptm_hardware_limits *left, uint32_t *warnings, hardware_abort seen);

/* Plans the attempt after an abort. `left` counts down the tries in hardware; 0 is no limit. */
void ptm_policy_after_abort(const policy_rules *rules, attempt_plan *plan,
                            ptm_hardware_limits *left, ptm_cause cause, uint32_t retry_limit);

#endif
