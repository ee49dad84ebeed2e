/*
 * Privatizing transactions: do the long work outside any transaction, then validate and commit a
 * few words. The rule for what to validate: whatever update deletes or modifies.
 *
 * A failed validation reruns prepare. Any other abort reruns only validate and update, so those
 * two must leave prepare's results intact. After the domain's retry limit the whole runs serially,
 * prepare included, and validation is skipped. Nested in a transaction, the three sections are a
 * part of it: peeks are loads, and validation is skipped too. So validate may only ask whether what
 * prepare saw still holds. A condition of your own, such as "enough money", belongs in prepare.
 *
 * An exception from one of ptm_privatize's steps rolls the call back, and goes on to its caller.
 *
 * Checking mode (PRIVTM_CHECK=1, or an option of the domain) finds an update that overwrites bytes
 * which prepare peeked, which have changed since, and which update has not loaded. The call rolls
 * back and returns PTM_UNVALIDATED, and ptm_last_error() names the source lines of the store and
 * the peek. It also runs validate where that would be skipped, and gives PTM_UNVALIDATED if it
 * refuses. If the environment asked for the mode, the message also goes to standard error, as does
 * a note for each line whose peek was stale at a commit. docs/checking.md has the rest.
 */
#ifndef PRIVTM_PRIVATIZE_H
#define PRIVTM_PRIVATIZE_H

#include <privtm/detail/typed_words.h>
#include <privtm/tx.h>

PTM_BEGIN_DECLS

typedef struct ptm_steps {
    /* Long, and in no transaction. Reads shared data by PTM_PEEK or PTM_WATCH; writes none. */
    void (*prepare)(ptm_prep *prep, void *arg);
    /* Short; may be NULL. Runs after the watched words were found unchanged. */
    bool (*validate)(ptm_tx *tx, void *arg);
    /* Short; may be NULL. In the same transaction as validate. */
    void (*update)(ptm_tx *tx, void *arg);
} ptm_steps;

PTM_API ptm_status ptm_privatize(ptm_domain *domain, const ptm_steps *steps, void *arg);

/*
 * Prepare saw half of a commit: start it again. This counts as a failed validation. When prepare
 * is running alone it cannot have seen one, and the call ends with PTM_MISUSE.
 */
PTM_API PTM_NORETURN void ptm_prep_restart(ptm_prep *prep);

/*
 * There is nothing to commit: once prepare returns, the call succeeds with no transaction, and so
 * with no validation. That is also so if there are no other steps and nothing is watched. It has no
 * effect in the four macros or in lanes.
 */
PTM_API void ptm_prep_finish(ptm_prep *prep);

/* Gives up from prepare: the call returns PTM_CANCELLED. */
PTM_API PTM_NORETURN void ptm_prep_cancel(ptm_prep *prep);

/* As ptm_malloc. The block is freed if prepare runs again or the call fails. */
PTM_API void *ptm_prep_malloc(ptm_prep *prep, size_t size) __attribute__((malloc, returns_nonnull));

/* Peeks or watches a byte range. Each aligned value of up to 8 bytes in it is read whole. */
#define ptm_peek_bytes(prep, to, shared, size) \
    ptm_peek_bytes_at(prep, to, shared, size, PTM_PEEK_POINTER, PTM_SITE)
#define ptm_watch_bytes(prep, to, shared, size) \
    ptm_peek_bytes_at(prep, to, shared, size, PTM_PEEK_POINTER | PTM_PEEK_WATCHED, PTM_SITE)

PTM_END_DECLS

/*
 * A value that some transaction committed, or is certain to. Two peeks need not be from one
 * instant, so prepare must survive seeing half of a commit: bound its walks, and assert nothing
 * about shared structure.
 *
 * What a peeked pointer leads to is initialized, and stays allocated until the call ends. If an
 * integer (an index, say) publishes an object, fill the object with plain stores while it is still
 * private: only a peek of pointer type waits for the rest of the commit's PTM_STOREs.
 *
 * `prep` may also be a section (commit.h), here and in PTM_PREFETCH. Here it may be a ptm_task too,
 * for data that transactions and short commits change.
 */
#define PTM_PEEK(prep, address) PTM_TYPED_PEEK(prep, address, PTM_SITE)

/*
 * As PTM_PEEK and ptm_peek_bytes, for a value that only guides a search: the result is right even
 * if it is stale. Checking mode says nothing about a hint.
 */
#define PTM_PEEK_HINT(prep, address) PTM_TYPED_PEEK(prep, address, NULL)
#define ptm_peek_hint_bytes(prep, to, shared, size) \
    ptm_peek_bytes_at(prep, to, shared, size, PTM_PEEK_POINTER, NULL)

/* As PTM_PEEK, and validation fails unless the address still holds this value. */
#define PTM_WATCH(prep, address) PTM_TYPED_READ(ptm_inline_watch, prep, address)

/*
 * A hint that the transaction will use `address`: what guards it is fetched while prepare goes on.
 */
#define PTM_PREFETCH(prep, address) ptm_fetch_for_writing(ptm_stripe_of(&(prep)->stripes, address))

#include <privtm/extra/blocks.h>

#endif
