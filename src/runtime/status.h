/* The runtime's side of <privtm/status.h>. */
#ifndef PRIVTM_RUNTIME_STATUS_H
#define PRIVTM_RUNTIME_STATUS_H

#include <privtm/status.h>

enum { MESSAGE_SIZE = 400 };

/* As ptm_fail, where the status's name says it all. It formats nothing, so it is cheap. */
ptm_status ptm_fail_plainly(ptm_status status);

#endif
