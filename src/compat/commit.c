/* Committing a transaction. */
#include "compat/itm.h"
#include "runtime/transactions/review.h"

ALWAYS_INLINE void close_level(thread_record *self)
{
    ptm_itm.level = NULL;
    ptm_itm.local_count = 0;
    ptm_itm.exceptions.count = 0;
    ON_EXIT(resume_interrupted) thread_record *const outer = take_interrupted();
    close_root(self);
}

static NO_INLINE void commit_generally(itm_level *level)
{
    if (!level)
        ptm_itm_die("a commit was made outside any transaction");
    if (level->flattened > 0) {
        level->flattened--;
        return;
    }
    if (!level->outer || !can_roll_back(level->outer))
        ptm_exceptions_destroy_ended(&ptm_itm.exceptions);
    ptm_frame_commit(&level->own);
    if (level->outer)
        ptm_itm.level = level->outer;
    else
        close_level(ptm_itm.self);
}

static NO_INLINE void commit_level(void)
{
    itm_level *const level = ptm_itm.level;
    if (PTM_LIKELY(level && !level->outer && level->flattened == 0)) {
        thread_record *const self = ptm_itm.self;
        if (self->engine == ENGINE_SOLE_WRITER) {
            commit_root(&level->own, self, ENGINE_SOLE_WRITER, ADMITTED_OWNER);
            close_level(self);
            return;
        }
        if (self->admission == ADMITTED_SHARED) {
            commit_root(&level->own, self, ENGINE_WRITE_THROUGH, ADMITTED_SHARED);
            close_level(self);
            return;
        }
    }
    commit_generally(level);
}

ALWAYS_INLINE void end_bare(thread_record *self, admission admitted)
{
    const uint64_t work = counter_read(&self->counters.work) + 1;
    ptm_itm.bare = 0;
    counter_add(&self->counters.commits[PTM_PATH_SERIAL], 1);
    atomic_store_explicit(&self->counters.work, work, memory_order_relaxed);
    withdraw(self);
    gate_release(self, admitted);
    if (!PTM_LIKELY(work < self->next_review))
        ptm_review(self);
}

static NO_INLINE void commit_bare(thread_record *self)
{
    if (ptm_itm.bare > 1)
        ptm_itm.bare--;
    else
        end_bare(self, self->admission);
}

ALWAYS_INLINE void commit(void)
{
    thread_record *const self = ptm_itm.self;
    if (!ptm_itm.bare)
        commit_level();
    else if (PTM_LIKELY(ptm_itm.bare == 1 && self->admission == ADMITTED_OWNER))
        end_bare(self, ADMITTED_OWNER);
    else
        commit_bare(self);
}

void ptm_itm_commit(void)
{
    commit();
}

ITM_FUNCTION(void, _ITM_commitTransaction, void)
{
    commit();
}
