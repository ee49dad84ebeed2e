#include "runtime/policy.h"

#include "support/basics.h"

#include <strings.h>

static void retry_then_fall_back(attempt_plan *plan, ptm_cause cause, uint32_t retry_limit)
{
    (void)cause;
    if (++plan->failures >= retry_limit) {
        plan->path = PTM_PATH_SERIAL;
        plan->fallback = true;
    }
}

/* A policy that needs hardware has only a name and a fallback. */
static const policy_rules policies[] = {
    [PTM_POLICY_AUTO] = {"auto", PTM_POLICY_AUTO, PTM_PATH_SOFTWARE, true, retry_then_fall_back},
    [PTM_POLICY_STM] = {"stm", PTM_POLICY_STM, PTM_PATH_SOFTWARE, false, retry_then_fall_back},
    [PTM_POLICY_LOCK] = {"lock", PTM_POLICY_LOCK, PTM_PATH_SERIAL, false, retry_then_fall_back},
    [PTM_POLICY_HTM] = {.name = "htm", .without_hardware = PTM_POLICY_LOCK},
    [PTM_POLICY_HTM_SPIN] = {.name = "htm-spin", .without_hardware = PTM_POLICY_LOCK},
    [PTM_POLICY_ELIDE] = {.name = "elide", .without_hardware = PTM_POLICY_LOCK},
    [PTM_POLICY_HYBRID_FIXED] = {.name = "hybrid-fixed", .without_hardware = PTM_POLICY_STM},
    [PTM_POLICY_HYBRID_RANDOM] = {.name = "hybrid-random", .without_hardware = PTM_POLICY_STM},
    [PTM_POLICY_HYBRID_TUNED] = {.name = "hybrid-tuned", .without_hardware = PTM_POLICY_STM},
    [PTM_POLICY_HYBRID_ADAPTIVE] = {.name = "hybrid-adaptive", .without_hardware = PTM_POLICY_STM},
};

const char *ptm_policy_name(ptm_policy policy)
{
    return (size_t)policy < COUNT_OF(policies) ? policies[policy].name : NULL;
}

ptm_status ptm_policy_parse(const char *name, ptm_policy *policy)
{
    if (!name || !policy)
        return ptm_fail(PTM_INVALID, "ptm_policy_parse needs a name and a place for the result");
    for (size_t i = PTM_POLICY_AUTO; i < COUNT_OF(policies); i++) {
        if (strcasecmp(name, policies[i].name) == 0) {
            *policy = (ptm_policy)i;
            return PTM_OK;
        }
    }
    return ptm_fail(PTM_INVALID,
                    "unknown policy '%.40s', expected auto, stm, lock, htm, htm-spin, elide, "
                    "hybrid-fixed, hybrid-random, hybrid-tuned or hybrid-adaptive",
                    name);
}

ptm_policy ptm_policy_effective(ptm_policy policy)
{
    return ptm_policy_name(policy) ? policies[policy].without_hardware : policy;
}

const policy_rules *ptm_policy_rules(ptm_policy policy)
{
    return &policies[ptm_policy_effective(policy)];
}
