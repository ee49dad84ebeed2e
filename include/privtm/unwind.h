/*
 * For language bindings, such as <privtm/privtm.hpp>: leaving a body by unwinding, so that its
 * destructors run. Programs have no need of this header.
 *
 * A body, a step or an iteration sets a hook as it starts, and clears it however it ends:
 *
 *     ptm_unwind_set(tx, throw_something);
 *     try { ...the user's code... } catch (something) {}
 *     if (ptm_unwind_is_due(tx))
 *         ptm_unwind_finish(tx);
 *     ptm_unwind_clear(tx);
 *
 * Where the library would roll back and jump out of that code, it first calls the hook. Nothing has
 * been undone by then, so destructors run before abort handlers, while the blocks of ptm_malloc and
 * all that the attempt reached are still allocated. ptm_unwind_finish carries on: it calls the next
 * hook on the way out, or else rolls back and jumps. A nested transaction without a hook is rolled
 * back as any exception does it.
 *
 * Code that stops the unwinding may go on with `tx`. Its loads stay consistent, any call may run
 * the hook again, and ptm_become_irrevocable always does. An abort in hardware calls no hook.
 *
 * The inline functions here are ABI, as fast_path.h is.
 */
#ifndef PRIVTM_UNWIND_H
#define PRIVTM_UNWIND_H

#include <privtm/detail/fast_path.h>

PTM_BEGIN_DECLS

/* Only in place of ptm_unwind_clear, when unwinding is due. */
PTM_API PTM_NORETURN void ptm_unwind_finish(ptm_tx *tx);

PTM_END_DECLS

/* What the library leaves in place of a hook that it has called. No function has this address. */
#define PTM_UNWIND_DUE ((ptm_unwind_fn *)1)

/* The hook must not return. Each transaction, nested or not, has one of its own. */
PTM_INLINE void ptm_unwind_set(ptm_tx *tx, ptm_unwind_fn *hook)
{
    tx->unwind = hook;
}

/* Whether the library has called the hook since it was set. */
PTM_INLINE bool ptm_unwind_is_due(const ptm_tx *tx)
{
    return tx->unwind == PTM_UNWIND_DUE;
}

PTM_INLINE void ptm_unwind_clear(ptm_tx *tx)
{
    tx->unwind = NULL;
}

/* In a prepare step, good for the calls above, ptm_on_abort and ptm_give_up, and for no others. */
PTM_INLINE ptm_tx *ptm_prep_tx(const ptm_prep *prep)
{
    return prep->tx;
}

#endif
