/*
 * The hardware path. A transaction there uses memory plainly, and leaves the stripes alone.
 *
 * 1. It reads the gate and the count of software transactions, and aborts unless the gate is open
 *    and the count is zero. Changing either aborts it. So it overlaps no other kind of transaction.
 * 2. With lazy subscription it reads them last, and so overlaps none at its commit. Before that it
 *    may see half of another transaction.
 * 3. It announces no epoch. Whatever unlinks an object that it has reached also aborts it.
 * 4. It cannot roll back a part of itself. To cancel or fail, it aborts and runs on another path.
 */
#ifndef PRIVTM_RUNTIME_SPECULATE_H
#define PRIVTM_RUNTIME_SPECULATE_H

#include "runtime/state.h"

/* Plans a new transaction's tries in hardware. `site` tells one transaction from another. */
void ptm_speculation_plan(member *self, const void *site, const ptm_hardware_limits *own);

/* Returns true inside a hardware transaction, or false if the attempt must take another path. */
bool ptm_speculation_begin(member *self);
void ptm_speculation_commit(member *self);

/* Notes that the transaction has used up its tries. */
void ptm_speculation_give_up(member *self);

/* Sequentially consistent: it must abort the hardware before this transaction reads anything. */
static inline void raise_software_count(member *self)
{
    self->counted_as_software = true;
    atomic_fetch_add_explicit(&domain_of(self)->in_software, 1, memory_order_seq_cst);
}

/* Release: pairs with the subscription. */
static inline void lower_software_count(member *self)
{
    self->counted_as_software = false;
    atomic_fetch_sub_explicit(&domain_of(self)->in_software, 1, memory_order_release);
}

#endif
