/* The runtime's side of <privtm/status.h>. */
#ifndef PRIVTM_RUNTIME_STATUS_H
#define PRIVTM_RUNTIME_STATUS_H

#include <privtm/status.h>

enum { MESSAGE_SIZE = 400 };

/* The status that this thread's ptm_last_error() explains. */
extern _Thread_local ptm_status ptm_explained_status __attribute__((tls_model("initial-exec")));

/* As ptm_fail, where the status's name says it all. It formats nothing, so it is cheap. */
ptm_status ptm_fail_plainly(ptm_status status);

/* For a status that the user's code gave: keeps its message, but not that of another failure. */
static inline ptm_status explain_status(ptm_status status)
{
    return status == ptm_explained_status ? status : ptm_fail_plainly(status);
}

#endif
