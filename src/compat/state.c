#include "compat/itm.h"

#include <stdio.h>

_Thread_local itm_thread ptm_itm;

void ptm_itm_die(const char *why)
{
    fprintf(stderr, "privtm-itm: %s\n", why);
    abort();
}

itm_level *ptm_itm_make_level(itm_level *outer)
{
    itm_level *const made = calloc_unshared(1, sizeof *made);
    if (!made)
        ptm_itm_die("out of memory");
    made->outer = outer;
    return made;
}

/* It is here so that every static link has it, since ptm_retry asks it. */
ITM_FUNCTION(int, _ITM_inTransaction, void)
{
    enum { OUTSIDE, RETRYABLE, IRREVOCABLE };
    if (!ptm_itm.level)
        return ptm_itm.bare ? IRREVOCABLE : OUTSIDE;
    return can_roll_back(ptm_itm.level) ? RETRYABLE : IRREVOCABLE;
}
