/* The calls of tx.h that few programs need. That header includes this one. */
#ifndef PRIVTM_EXTRA_TX_CALLS_H
#define PRIVTM_EXTRA_TX_CALLS_H

#include <privtm/tx.h>

PTM_BEGIN_DECLS

/* As ptm_atomic, with limits on its tries in hardware that go before the domain's. */
PTM_API ptm_status ptm_atomic_limited(ptm_domain *domain, ptm_body_fn *body, void *arg,
                                      const ptm_hardware_limits *limits);

/* Rolls back the outermost transaction and runs it again at once. To wait, see retry.h. */
PTM_API PTM_NORETURN void ptm_restart(ptm_tx *tx);

/* As ptm_cancel, with another failure, such as the result of ptm_fail. */
PTM_API PTM_NORETURN void ptm_give_up(ptm_tx *tx, ptm_status status);

/* Whether this thread is in a transaction or a prepare step. */
PTM_API bool ptm_in_transaction(void);

/* As ptm_malloc. */
PTM_API void *ptm_aligned_alloc(ptm_tx *tx, size_t alignment, size_t size)
    __attribute__((malloc, returns_nonnull));

/*
 * Releases a block of ptm_aligned_alloc: directly, or in a transaction as ptm_retire's destructor.
 * Except on Windows, free and ptm_free take such a block too.
 */
PTM_API void ptm_aligned_free(void *block);

/*
 * As ptm_free, with a destructor of the caller's. That may run on any thread that uses the domain,
 * at the end of one of its calls or between two attempts, and may do all that a commit handler may.
 *
 * A thread waits for the readers once its garbage weighs 32 MB, or the domain's 256 MB. Unless the
 * destructor is `free`, the object counts as 128 bytes, so about 200,000 may pile up on a thread.
 * For a large one, give its `bytes`.
 */
PTM_API void ptm_retire(ptm_tx *tx, ptm_handler_fn *destructor, void *object);

/* A `bytes` of 0 means unknown, as in ptm_retire. */
PTM_API void ptm_retire_sized(ptm_tx *tx, ptm_handler_fn *destructor, void *object, size_t bytes);

/* Byte ranges of any length and alignment. No byte outside the range is touched. */
#define ptm_load_bytes(tx, to, shared, size) ptm_load_bytes_from(tx, to, shared, size, PTM_SITE)
#define ptm_store_bytes(tx, shared, from, size) ptm_store_bytes_at(tx, shared, from, size, PTM_SITE)

PTM_END_DECLS

#endif
