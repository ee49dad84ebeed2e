/* The common flags that reproduce the set-ups of the papers on hardware transactions. */
#ifndef PRIVTM_CLI_HARDWARE_FLAGS_H
#define PRIVTM_CLI_HARDWARE_FLAGS_H

#include "cli/flags.h"

#include <privtm/domain.h>

enum { HARDWARE_FLAGS = 4 };

/* As they were typed; NULL where a flag is absent. */
typedef struct hardware_choices {
    const char *tries, *subscription, *retry_bit, *footprints;
} hardware_choices;

void hardware_flags(hardware_choices *chosen, flag flags[HARDWARE_FLAGS]);

/*
 * Checks the choices and puts them in the environment, where the library reads them, both here and
 * in the programs that a command runs. If `*policy` is the default, a choice that needs one sets
 * it.
 */
exit_status hardware_choices_apply(const char *name, const hardware_choices *chosen,
                                   ptm_policy *policy);

#endif
