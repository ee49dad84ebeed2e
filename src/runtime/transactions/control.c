/* The calls by which a body ends, restarts or changes its transaction, and defers work. */
#include "platform/heap.h"
#include "runtime/transactions/actions.h"
#include "runtime/transactions/attempt.h"

void ptm_cancel(ptm_tx *tx)
{
    ptm_attempt_fail(record_of_tx(tx), ptm_fail_plainly(PTM_CANCELLED));
}

void ptm_give_up(ptm_tx *tx, ptm_status status)
{
    const bool is_answer = status == PTM_ABSENT || status == PTM_PRESENT || status == PTM_CHANGED ||
                           status == PTM_WOULD_WAIT;
    ptm_attempt_fail(record_of_tx(tx), status == PTM_OK
                                           ? ptm_fail(PTM_MISUSE, "ptm_give_up needs a failure")
                                       : is_answer ? status
                                                   : explain_status(status));
}

void ptm_restart(ptm_tx *tx)
{
    thread_record *const self = record_of_tx(tx);
    if (self->iteration != ITERATION_NONE && !self->chunk)
        ptm_attempt_fail(
            self, ptm_fail(PTM_MISUSE,
                           "an iteration that sees the loop's true state would restart for ever"));
    ptm_attempt_abort(self, self->chunk ? PTM_CAUSE_IRREVOCABLE : PTM_CAUSE_CONFLICT);
}

bool ptm_in_transaction(void)
{
    return running_record() != NULL;
}

static void go_in_place(thread_record *self)
{
    if (self->engine == ENGINE_IN_PLACE)
        return;
    if (engine_hands_over_in_place(self->engine, self)) {
        obey(self, engine_begin(ENGINE_IN_PLACE, self));
        return;
    }
    /* Alone and with nothing buffered, there is no need to start again. */
    if (self->engine != ENGINE_SERIAL || self->tx.writes.count != 0)
        ptm_attempt_abort(self, PTM_CAUSE_IRREVOCABLE);
    ptm_gate_exclude_peekers(self);
    engine_end(ENGINE_SERIAL, self);
    obey(self, engine_begin(ENGINE_IN_PLACE, self));
}

/* Its plain stores will be in no log. Those whom it wakes cannot run before it has ended. */
void ptm_become_irrevocable(ptm_tx *tx)
{
    thread_record *const self = record_of_tx(tx);
    ptm_attempt_unwind_if_due(self);
    go_in_place(self);
    ptm_sanitizer_acquire_all();
    self->plan.is_irrevocable = true;
    ptm_wake_everyone(self);
}

void ptm_on_commit(ptm_tx *tx, ptm_handler_fn *handler, void *arg)
{
    thread_record *const self = record_of_tx(tx);
    if (!ptm_actions_add(self, (action){handler, arg, true}))
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
}

void ptm_on_abort(ptm_tx *tx, ptm_handler_fn *handler, void *arg)
{
    thread_record *const self = record_of_tx(tx);
    if (ptm_actions_add(self, (action){handler, arg, false}))
        return;
    const activity before = self->activity;
    self->activity = ACTIVITY_NONE;
    handler(arg);
    self->activity = before;
    ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
}

static void *keep_until_abort(ptm_tx *tx, void *block, size_t size, ptm_handler_fn *release)
{
    if (!block)
        ptm_attempt_refuse(record_of_tx(tx), VERDICT_NO_MEMORY);
    ptm_on_abort(tx, release, block);
    record_of_tx(tx)->backlog += size;
    return block;
}

void *ptm_malloc(ptm_tx *tx, size_t size)
{
    return keep_until_abort(tx, malloc(size ? size : 1), size, free);
}

void *ptm_aligned_alloc(ptm_tx *tx, size_t alignment, size_t size)
{
    return keep_until_abort(tx, heap_alloc_aligned(alignment, size ? size : alignment), size,
                            HEAP_FREE_ALIGNED);
}

void ptm_aligned_free(void *block)
{
    HEAP_FREE_ALIGNED(block);
}

void ptm_retire_sized(ptm_tx *tx, ptm_handler_fn *destructor, void *object, size_t bytes)
{
    if (!ptm_limbo_add(record_of_tx(tx), destructor, object, bytes))
        ptm_attempt_refuse(record_of_tx(tx), VERDICT_NO_MEMORY);
}

void ptm_retire(ptm_tx *tx, ptm_handler_fn *destructor, void *object)
{
    ptm_retire_sized(tx, destructor, object, 0);
}

void ptm_free(ptm_tx *tx, void *block)
{
    if (block)
        ptm_retire_sized(tx, free, block, 0);
}
