/* Where tasks meet maps and transactions. objects.h includes this header. */
#ifndef PRIVTM_EXTRA_OBJECT_CALLS_H
#define PRIVTM_EXTRA_OBJECT_CALLS_H

#include <privtm/objects.h>

PTM_BEGIN_DECLS

/* For ptm_map_peek and its like. A watch would not be validated, and so is PTM_MISUSE. */
PTM_API ptm_prep *ptm_task_prep(ptm_task *task);

PTM_END_DECLS

/* As PTM_COPY, for `size` bytes. */
#define ptm_copy_bytes(task, object, to, from, size) \
    ptm_task_copy_slow(task, PTM_OBJECT(object).guard, to, from, size, PTM_LOCKS_TO_COPY)

/*
 * In a transaction, reach an object only by these, which are atomic with tasks. PTM_CLAIM_IN makes
 * the transaction irrevocable, after which it may change the object with plain code. To a short
 * commit or a prepare step, `guard.word` is a guard of guarded_commits.h, to which each change
 * adds one.
 *
 * Such a transaction and the domain's tasks take turns, so each makes the other wait.
 */
#define PTM_LOAD_OBJECT(tx, object) PTM_TYPED_LOAD_OBJECT(tx, object)
#define PTM_STORE_OBJECT(tx, object, value) PTM_TYPED_STORE_OBJECT(tx, object, value)
#define PTM_CLAIM_IN(tx, object) ptm_object_claim(tx, PTM_OBJECT(object).guard, PTM_SITE)

#endif
