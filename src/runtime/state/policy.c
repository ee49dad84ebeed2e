#include "runtime/state/policy.h"

#include "platform/hardware.h"
#include "support/basics.h"
#include "support/random.h"

#include <strings.h>

enum { FIXED_TRIES = 20, MOST_RANDOM_TRIES = 50 };

/* A transaction that outgrew the cache will most likely do so again (DyAdHyTM). */
static uint32_t one_more_after_capacity(uint32_t left, ptm_cause cause)
{
    return cause == PTM_CAUSE_CAPACITY ? LESSER(left, 1) : left;
}

static uint32_t just_one(uint32_t fewest, uint32_t most, uint64_t *random)
{
    (void)fewest;
    (void)most;
    (void)random;
    return 1;
}

static uint32_t any_between(uint32_t fewest, uint32_t most, uint64_t *random)
{
    return fewest + random_below(random, most - fewest + 1);
}

#define THEN_LOCK PTM_POLICY_LOCK, PTM_PATH_HARDWARE, PTM_PATH_SERIAL
#define THEN_SOFTWARE PTM_POLICY_STM, PTM_PATH_HARDWARE, PTM_PATH_SOFTWARE, .waits = true

static const policy_rules policies[] = {
    [PTM_POLICY_AUTO] = {"auto", PTM_POLICY_AUTO, PTM_PATH_SOFTWARE, .biased = true,
                         .adapts = true},
    [PTM_POLICY_STM] = {"stm", PTM_POLICY_STM, .first_path = PTM_PATH_SOFTWARE},
    [PTM_POLICY_LOCK] = {"lock", PTM_POLICY_LOCK, .first_path = PTM_PATH_SERIAL, .biased = true},
    [PTM_POLICY_HTM] = {"htm", THEN_LOCK, .waits = true, .queues = true},
    [PTM_POLICY_HTM_SPIN] = {"htm-spin", THEN_LOCK, .waits = false},
    [PTM_POLICY_ELIDE] = {"elide", THEN_LOCK, .first_tries = just_one},
    [PTM_POLICY_HYBRID_FIXED] = {"hybrid-fixed", THEN_SOFTWARE, .tries = FIXED_TRIES},
    [PTM_POLICY_HYBRID_RANDOM] = {"hybrid-random", THEN_SOFTWARE, .tries = MOST_RANDOM_TRIES,
                                  .first_tries = any_between},
    [PTM_POLICY_HYBRID_TUNED] = {"hybrid-tuned", THEN_SOFTWARE},
    [PTM_POLICY_HYBRID_ADAPTIVE] = {"hybrid-adaptive", THEN_SOFTWARE, .tries = FIXED_TRIES,
                                    .tries_after = one_more_after_capacity},
};

static const policy_rules auto_with_hardware = {
    "auto",         THEN_SOFTWARE,  .tries = FIXED_TRIES, .tries_after = one_more_after_capacity,
    .biased = true, .adapts = true, .learns = true};

/*
 * RTM reports a timer interrupt as it does a system call or a page fault, and only another try
 * tells them apart. The interrupt is over by then. The fault is not, since the abort kept it from
 * the kernel, so it repeats until the transaction runs outside the hardware. What to do about
 * capacity is what the hybrids differ in, and is left to them.
 */
void ptm_policy_heed_retry_bit(ptm_hardware_limits *left, uint32_t *warnings, hardware_abort seen)
{
    enum { MOST_WARNINGS = 2 };
    const bool has_no_limit = (seen.cause == PTM_CAUSE_SPURIOUS && left->spurious == 0) ||
                              (seen.cause == PTM_CAUSE_CONFLICT && left->conflict == 0);
    if (!seen.may_retry && has_no_limit && ++*warnings == MOST_WARNINGS)
        left->aborts = 1;
}

static bool runs_out(uint32_t *left)
{
    return *left != 0 && --*left == 0;
}

static bool leaves_hardware(const policy_rules *rules, ptm_hardware_limits *left, ptm_cause cause)
{
    left->aborts--;
    if (rules->tries_after)
        left->aborts = rules->tries_after(left->aborts, cause);
    return left->aborts == 0 || cause == PTM_CAUSE_UNSUPPORTED ||
           (cause == PTM_CAUSE_CONFLICT && runs_out(&left->conflict)) ||
           (cause == PTM_CAUSE_CAPACITY && runs_out(&left->capacity)) ||
           (cause == PTM_CAUSE_LOCKED && runs_out(&left->locked)) ||
           (cause == PTM_CAUSE_SPURIOUS && runs_out(&left->spurious));
}

/* Leaving the hardware keeps what prepare found. Only the retry limit runs prepare alone. */
void ptm_policy_after_abort(const policy_rules *rules, attempt_plan *plan,
                            ptm_hardware_limits *left, ptm_cause cause, uint32_t retry_limit)
{
    const bool in_hardware = plan->path == PTM_PATH_HARDWARE;
    if (in_hardware && leaves_hardware(rules, left, cause))
        plan->path = rules->after_hardware;
    if ((!in_hardware || cause == PTM_CAUSE_VALIDATION) && ++plan->failures >= retry_limit) {
        plan->path = PTM_PATH_SERIAL;
        plan->fallback = true;
    }
}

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
    return ptm_policy_name(policy) && !ptm_hardware_works() ? policies[policy].without_hardware
                                                            : policy;
}

const policy_rules *ptm_policy_rules(ptm_policy policy)
{
    if (policy == PTM_POLICY_AUTO && ptm_hardware_works())
        return &auto_with_hardware;
    return &policies[ptm_policy_effective(policy)];
}

uint32_t ptm_policy_default_tries(ptm_policy policy)
{
    return policy == PTM_POLICY_AUTO ? auto_with_hardware.tries : policies[policy].tries;
}
