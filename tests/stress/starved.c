/* Linked into the command: it is refused the allocation after the first PRIVTM_GRANTED. */
#include "stress/scarcity.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

static void tell(void)
{
    if (!scarcity_end())
        fputs("nothing was refused\n", stderr);
}

static __attribute__((constructor)) void starve(void)
{
    const char *const granted = getenv("PRIVTM_GRANTED");
    json_set_alloc_funcs(malloc, free);
    if (granted && atexit(tell) == 0)
        scarcity_begin(strtoll(granted, NULL, 10), false);
}
