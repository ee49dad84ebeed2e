#include "runtime/transactions/observe_task.h"

#include "platform/sanitizer.h"
#include "runtime/engines/guard_lock.h"
#include "runtime/state/checker.h"
#include "runtime/state/site_counts.h"
#include "runtime/transactions/blame.h"

void ptm_observe_naming(task_state *task, const ptm_guard *guard, const char *site)
{
    if (task->self->checker->counts_sites && guard_word(guard) & PTM_GUARD_LOCKED &&
        !find_named(task, guard))
        ptm_sites_count(CONFLICT_WAITED_OUT, site, guard);
}

/* A deterministic loop locks nothing: its rounds give the order. */
static void release_objects(task_state *task)
{
    FOR_NAMED (one, task)
        if (one->owned && task->mode == PTM_TASK_LOCKING)
            sanitizer_release(ptm_sanitizer_key(one->object.guard));
}

void ptm_observe_task_commit(task_state *task)
{
    FOR_NAMED (one, task) {
        if (task->self->checker->counts_sites &&
            (one->written || (one->held && task->visible.claimed)))
            ptm_sites_note_store(one->site, one->object.guard);
        if (sanitizer_needs_telling() && one->written && !one->in_place) {
            sanitizer_acquire(ptm_sanitizer_key(one->object.guard));
            ptm_sanitizer_show_plain_write(one->object.start, one->object.size);
        }
    }
    if (sanitizer_needs_telling())
        release_objects(task);
}

void ptm_observe_task_left(task_state *task, bool has_lost)
{
    if (has_lost && task->self->checker->counts_sites)
        ptm_blame_task(task);
    if (sanitizer_needs_telling())
        release_objects(task);
}
