/* Best-effort hardware transactions. The public half is <privtm/machine.h>. */
#ifndef PRIVTM_PLATFORM_HARDWARE_H
#define PRIVTM_PLATFORM_HARDWARE_H

#include "platform/abort_status.h"
#include "support/line_set.h"

#include <privtm/machine.h>

/* Must not return. */
typedef void hardware_abort_fn(hardware_abort seen, void *arg);

/* Whether this machine has them, and one has committed. The answer never changes. */
bool ptm_hardware_works(void);

/*
 * Returns inside a transaction. If that aborts, at any later point, memory is as it was here, and
 * `aborted` is called.
 */
void ptm_hardware_begin(hardware_abort_fn *aborted, void *arg);
void ptm_hardware_commit(void);

/* The cause is validation, irrevocable, locked or unsupported. */
PTM_NORETURN void ptm_hardware_abort(ptm_cause cause);

/* Returns the lines that this thread has used since its last call. */
typedef line_counts line_counter_fn(void);

/* NULL on a real processor: only a simulated one can see every access. */
line_counter_fn *ptm_hardware_line_counter(void);

#endif
