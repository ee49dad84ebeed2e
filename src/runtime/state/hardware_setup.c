#include "runtime/state/hardware_setup.h"

#include "platform/hardware.h"
#include "runtime/state/policy.h"
#include "support/basics.h"
#include "support/tries.h"

/* NULL if it is unset or empty. */
static const char *setting(const char *name)
{
    const char *const value = getenv(name);
    return value && value[0] != '\0' ? value : NULL;
}

static ptm_status read_switch(const char *name, const char *off, const char *on, uint64_t *option)
{
    const char *const value = *option ? NULL : setting(name);
    if (!value || strcmp(value, off) == 0)
        return PTM_OK;
    if (strcmp(value, on) != 0)
        return ptm_fail(PTM_INVALID, "%s is '%.40s', expected %s or %s", name, value, off, on);
    *option = 1;
    return PTM_OK;
}

static ptm_status read_tries(ptm_domain_options *chosen)
{
    const char *const text = setting("PRIVTM_HARDWARE_TRIES");
    uint32_t fewest, most;
    if (!text || chosen->hardware_limits.aborts != 0)
        return PTM_OK;
    if (!parse_tries(text, &fewest, &most))
        return ptm_fail(
            PTM_INVALID,
            "PRIVTM_HARDWARE_TRIES is '%.40s', expected 1 to %d, or a range such as 20-50", text,
            MOST_HARDWARE_TRIES);
    if (fewest != 0 && chosen->policy != PTM_POLICY_HYBRID_RANDOM)
        return PTM_OK;
    chosen->hardware_limits.aborts = most;
    if (chosen->fewest_hardware_tries == 0)
        chosen->fewest_hardware_tries = fewest;
    return PTM_OK;
}

static ptm_status choose_tries(ptm_domain_options *chosen)
{
    uint32_t *const fewest = &chosen->fewest_hardware_tries;
    uint32_t *const most = &chosen->hardware_limits.aborts;
    if (read_tries(chosen) != PTM_OK)
        return PTM_INVALID;
    if (*most == 0)
        *most = ptm_policy_default_tries(chosen->policy);
    if (*most == 0)
        *most = chosen->retry_limit;
    if (chosen->policy == PTM_POLICY_ELIDE)
        *most = 1;
    if (chosen->policy != PTM_POLICY_HYBRID_RANDOM)
        *fewest = *most;
    *fewest = GREATER(*fewest, 1);
    return *fewest <= *most
               ? PTM_OK
               : ptm_fail(
                     PTM_INVALID,
                     "fewest_hardware_tries is %u, expected at most hardware_limits.aborts, %u",
                     *fewest, *most);
}

static ptm_status choose_footprints(ptm_domain_options *chosen)
{
    const char *const name = chosen->footprints ? NULL : setting("PRIVTM_FOOTPRINTS");
    if (name && strcmp(name, "shared") == 0)
        chosen->footprints = PTM_FOOTPRINTS_SHARED;
    else if (name && strcmp(name, "all") == 0)
        chosen->footprints = PTM_FOOTPRINTS_ALL;
    else if (name && strcmp(name, "none") != 0)
        return ptm_fail(PTM_INVALID, "PRIVTM_FOOTPRINTS is '%.40s', expected none, shared or all",
                        name);
    if ((uint32_t)chosen->footprints > PTM_FOOTPRINTS_ALL)
        return ptm_fail(PTM_INVALID, "unknown kind of footprints %d", (int)chosen->footprints);
    if (chosen->footprints != PTM_FOOTPRINTS_ALL)
        return PTM_OK;
    if (!ptm_hardware_line_counter())
        return ptm_fail(
            PTM_INVALID,
            "only privtm-model can count the footprints of all accesses, expected shared");
    /* The others commit inline, where no step is marked. */
    const policy_rules *const rules = ptm_policy_rules(chosen->policy);
    if (rules->first_path != PTM_PATH_HARDWARE || rules->biased)
        return ptm_fail(PTM_INVALID,
                        "the footprints of all accesses cannot be counted under policy %s, "
                        "expected htm, htm-spin, elide or a hybrid",
                        rules->name);
    return PTM_OK;
}

ptm_status ptm_hardware_setup_complete(ptm_domain_options *chosen)
{
    if (read_switch("PRIVTM_SUBSCRIPTION", "eager", "lazy", &chosen->lazy_subscription) != PTM_OK ||
        read_switch("PRIVTM_RETRY_BIT", "heed", "ignore", &chosen->ignore_retry_bit) != PTM_OK ||
        choose_footprints(chosen) != PTM_OK)
        return PTM_INVALID;
    return choose_tries(chosen);
}
