/*
 * Ordinary transactions.
 *
 * A body may run several times, and may be left by longjmp at any call that takes its ptm_tx. So
 * it reaches shared data only through PTM_LOAD and PTM_STORE, resets its own outputs at its start,
 * takes no locks, and holds no C++ object with a destructor. It must not be left by the caller's
 * own longjmp. An exception rolls the transaction back, and goes on to its caller. In C++, use
 * <privtm/privtm.hpp>, whose bodies may hold any object.
 */
#ifndef PRIVTM_TX_H
#define PRIVTM_TX_H

#include <privtm/detail/fast_path.h>
#include <privtm/domain.h>

PTM_BEGIN_DECLS

typedef void ptm_body_fn(ptm_tx *tx, void *arg);
typedef void ptm_handler_fn(void *arg);

/*
 * Runs `body` atomically. Anything but PTM_OK means that it had no effect.
 *
 * Called inside a transaction of the same domain, it nests: its effects commit with the outer
 * one, and its cancel or error undoes only its own. Inside a transaction of another domain, a
 * prepare step or an abort handler, it returns PTM_MISUSE.
 */
PTM_API ptm_status ptm_atomic(ptm_domain *domain, ptm_body_fn *body, void *arg);

/*
 * As ptm_atomic, but a store in it, or in a transaction nested in it, ends with PTM_MISUSE. One
 * that keeps losing to writers runs again on a snapshot, which stops none of them. Only what runs
 * alone waits for it: an irrevocable transaction, a loop that has the domain, the policy `lock`.
 */
PTM_API ptm_status ptm_read_only(ptm_domain *domain, ptm_body_fn *body, void *arg);

/* Rolls back the innermost transaction, which then returns PTM_CANCELLED. */
PTM_API PTM_NORETURN void ptm_cancel(ptm_tx *tx);

/*
 * Once this returns, the transaction will not run again, so it may do I/O. It may be restarted
 * once to get there. It then runs alone, with no prepare step beside it, and its stores are in
 * memory, so it may also use shared data plainly. A later cancel undoes PTM_STOREs only.
 */
PTM_API void ptm_become_irrevocable(ptm_tx *tx);

/*
 * Commit handlers run in order after the outermost commit, and may make every call of the library.
 * What the transaction reached stays allocated until the last has returned. If one throws, the
 * commit stands, the rest still run, and the exception goes on to the caller.
 *
 * Abort handlers run in reverse whenever the work that registered them is rolled back. They must
 * not throw, and a transaction, a section, a pin or a loop that they start gives PTM_MISUSE.
 * An abort in hardware runs none: it takes back all that the attempt did to memory.
 * If there is no memory to register an abort handler, it runs at once as the transaction fails.
 */
PTM_API void ptm_on_commit(ptm_tx *tx, ptm_handler_fn *handler, void *arg);
PTM_API void ptm_on_abort(ptm_tx *tx, ptm_handler_fn *handler, void *arg);

/*
 * malloc, undone on abort. Never NULL: the transaction ends with PTM_NO_MEMORY instead. Until the
 * commit the block is private, and plain stores are the fastest way to fill it.
 */
PTM_API void *ptm_malloc(ptm_tx *tx, size_t size) __attribute__((malloc, returns_nonnull));

/* free, after the commit and once no transaction or prepare step can reach the block. */
PTM_API void ptm_free(ptm_tx *tx, void *block);

PTM_END_DECLS

/* The value at `address`, of any plain type. Aligned sizes of 1, 2, 4 and 8 bytes are inline. */
#define PTM_LOAD(tx, address) PTM_TYPED_READ(ptm_inline_load, tx, address)

/* Stores `value`, converted as by assignment, at `address`. */
#define PTM_STORE(tx, address, value) PTM_TYPED_WRITE(tx, address, value)

#include <privtm/extra/tx_calls.h>

#endif
