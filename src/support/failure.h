/* Failures of a kernel that need no message of their own. */
#ifndef PRIVTM_SUPPORT_FAILURE_H
#define PRIVTM_SUPPORT_FAILURE_H

#include <privtm/status.h>

static inline ptm_status fail_plainly(ptm_status status)
{
    ptm_fail(status, "%s", ptm_status_name(status));
    return status;
}

static inline ptm_status out_of_memory(void)
{
    return fail_plainly(PTM_NO_MEMORY);
}

/* Returns from the function if the call fails. */
#define TRY(call)                         \
    do {                                  \
        const ptm_status tried_ = (call); \
        if (tried_ != PTM_OK)             \
            return tried_;                \
    } while (0)

#endif
