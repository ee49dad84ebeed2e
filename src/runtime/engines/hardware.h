/*
 * The hardware engine. A transaction there uses memory plainly, and leaves the stripes alone.
 *
 * 1. It reads the gate and the count of software transactions, and aborts unless the gate is open
 *    and the count is zero. Changing either aborts it. So it overlaps no other kind of transaction.
 * 2. With lazy subscription it reads them last, and so overlaps none at its commit. Before that it
 *    may see half of another transaction.
 * 3. It cannot roll back a part of itself. To cancel or fail, it aborts and runs on another path.
 * 4. The processor reports an abort by going back to the beginning. So in place of a verdict, this
 *    engine calls the function that it was given.
 */
#ifndef PRIVTM_RUNTIME_HARDWARE_ENGINE_H
#define PRIVTM_RUNTIME_HARDWARE_ENGINE_H

#include "platform/hardware.h"
#include "runtime/state/record.h"

/* Must not return. */
typedef void htm_abort_fn(ptm_cause cause, void *self);

/* Plans a new transaction's tries. `site` tells one transaction's code from another's. */
void ptm_htm_plan(thread_record *self, const void *site, const ptm_hardware_limits *own,
                  htm_abort_fn *aborted);

/* Waits a little for the way to be clear. False if the attempt must take another path. */
bool ptm_htm_await_turn(const thread_record *self);

/* Returns inside a hardware transaction. */
void ptm_htm_begin(thread_record *self);
void ptm_htm_commit(thread_record *self);

/* Notes that the transaction has used up its tries. */
void ptm_htm_give_up(thread_record *self);

/* It returns only if the processor has rolled back already. */
static inline void htm_roll_back(const thread_record *self, ptm_cause cause)
{
    if (self->hardware.inside)
        ptm_hardware_abort(cause);
}

#endif
