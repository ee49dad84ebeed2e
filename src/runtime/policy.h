/* A policy decides which path each attempt takes. The retry loop itself is in attempt.c. */
#ifndef PRIVTM_RUNTIME_POLICY_H
#define PRIVTM_RUNTIME_POLICY_H

#include <privtm/stats.h>

/* One transaction's record so far, and the plan for its next attempt. */
typedef struct attempt_plan {
    ptm_path path;
    uint32_t failures;
    bool fallback; /* Serial, prepare included, so that it cannot fail. */
} attempt_plan;

typedef struct policy_rules {
    const char *name;
    ptm_policy without_hardware;
    ptm_path first_path;
    bool adapts; /* adapt.c may keep the whole domain serial for a while. */
    /* Given this abort, what next? */
    void (*after_abort)(attempt_plan *plan, ptm_cause cause, uint32_t retry_limit);
} policy_rules;

/* The rules that run on this machine for a valid `policy`. */
const policy_rules *ptm_policy_rules(ptm_policy policy);

#endif
