#include "cli/hardware_flags.h"

#include "support/basics.h"
#include "support/tries.h"

#include <stdio.h>

static const char subscriptions[] = "eager|lazy", retry_bits[] = "heed|ignore",
                  footprints[] = "none|shared|all";

void hardware_flags(hardware_choices *chosen, flag flags[HARDWARE_FLAGS])
{
    flags[0] =
        (flag){"tries", 0, "N", "tries in hardware; a range such as 20-50 is hybrid-random's",
               .text = &chosen->tries};
    flags[1] = (flag){"subscription", 0, subscriptions,
                      "hardware reads the lock first (default), or as it commits",
                      .text = &chosen->subscription};
    flags[2] = (flag){"retry-bit", 0, retry_bits,
                      "give up early when RTM advises it (default), or use every try",
                      .text = &chosen->retry_bit};
    flags[3] = (flag){"footprints", 0, footprints,
                      "count each step's cache lines; 'all' needs privtm-model",
                      .text = &chosen->footprints};
}

static exit_status pass_on(const char *name, const char *variable, const char *value)
{
    if (setenv(variable, value, 1) == 0)
        return EXIT_DONE;
    fprintf(stderr, "%s: out of memory\n", name);
    return EXIT_FAILED;
}

static exit_status apply_tries(const char *name, const char *tries, ptm_policy *policy)
{
    uint32_t fewest, most;
    if (!parse_tries(tries, &fewest, &most))
        return usage_error(name,
                           "--tries is '%s', expected a whole number from 1 to %d, or a rising "
                           "range such as 20-50",
                           tries, MOST_HARDWARE_TRIES);
    if (fewest != 0 && *policy != PTM_POLICY_DEFAULT && *policy != PTM_POLICY_HYBRID_RANDOM)
        return usage_error(name, "--tries is a range, expected --policy hybrid-random and not %s",
                           ptm_policy_name(*policy));
    if (fewest != 0)
        *policy = PTM_POLICY_HYBRID_RANDOM;
    return pass_on(name, "PRIVTM_HARDWARE_TRIES", tries);
}

exit_status hardware_choices_apply(const char *name, const hardware_choices *chosen,
                                   ptm_policy *policy)
{
    const struct {
        const char *flag, *value, *choices, *variable;
    } words[] = {
        {"subscription", chosen->subscription, subscriptions, "PRIVTM_SUBSCRIPTION"},
        {"retry-bit", chosen->retry_bit, retry_bits, "PRIVTM_RETRY_BIT"},
        {"footprints", chosen->footprints, footprints, "PRIVTM_FOOTPRINTS"},
    };
    exit_status status = chosen->tries ? apply_tries(name, chosen->tries, policy) : EXIT_DONE;
    for (size_t i = 0; status == EXIT_DONE && i < COUNT_OF(words); i++) {
        uint32_t position;
        if (!words[i].value)
            continue;
        status = find_choice(words[i].choices, words[i].value, &position)
                     ? pass_on(name, words[i].variable, words[i].value)
                     : usage_error(name, "--%s is '%s', expected %s", words[i].flag, words[i].value,
                                   words[i].choices);
    }
    /* It is the policy of the papers' table. */
    if (*policy == PTM_POLICY_DEFAULT && chosen->footprints &&
        strcmp(chosen->footprints, "all") == 0)
        *policy = PTM_POLICY_HTM;
    return status;
}
