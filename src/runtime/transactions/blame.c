#include "runtime/transactions/blame.h"

#include "runtime/engines/guard_lock.h"
#include "runtime/state/checker.h"
#include "runtime/state/site_counts.h"

typedef bool suspicion_fn(const thread_record *self, const noted_access *one);

static bool has_changed(const thread_record *self, const noted_access *one)
{
    (void)self;
    return one->kind == ACCESS_LOAD && ptm_raw_load(one->address, one->size) != one->value;
}

static bool is_unsettled(const thread_record *self, const noted_access *one)
{
    const uint64_t *const stripe = ptm_stripe_of(&self->tx.stripes, one->address);
    return self->engine == ENGINE_SOFTWARE &&
           !ptm_is_settled(&self->tx, __atomic_load_n(stripe, __ATOMIC_RELAXED));
}

static bool is_unsettled_load(const thread_record *self, const noted_access *one)
{
    return one->kind == ACCESS_LOAD && is_unsettled(self, one);
}

static bool differs_from_peek(const thread_record *self, const noted_access *one)
{
    const ptm_write loaded = ptm_write_of(one->address, one->value, one->size);
    const ptm_write *const peeked = write_set_find(&self->checker->peeks.set, loaded.word);
    return peeked && (peeked->value ^ loaded.value) & peeked->mask & loaded.mask;
}

static const noted_access *first_suspect(const thread_record *self, suspicion_fn *suspects)
{
    FOR_EACH (one, self->checker->accesses.items, self->checker->accesses.count)
        if (one->kind != ACCESS_GUARD && suspects(self, one))
            return one;
    return NULL;
}

/* Loads of guards and of whole objects bring no site, so the next best is one nearby. */
static const char *site_near(const checker *check, const noted_access *blamed)
{
    if (blamed->site || ptm_sites_know_watch(blamed->address))
        return blamed->site;
    const char *found = check->last_peek.site;
    FOR_EACH (one, check->accesses.items, check->accesses.count) {
        found = one->site ? one->site : found;
        if (one->site && one > blamed)
            break;
    }
    return found;
}

/* A watch that fails ends the attempt at once, and a validate step most often does. */
void ptm_blame_abort(const thread_record *self, ptm_cause cause)
{
    const checker *const check = self->checker;
    conflict_kind kind = cause == PTM_CAUSE_VALIDATION ? CONFLICT_IN_VALIDATION : CONFLICT_OF_DATA;
    if (check->accesses.count == 0) {
        ptm_sites_count(kind, check->last_peek.site, check->last_peek.address);
        return;
    }
    const noted_access *blamed =
        first_suspect(self, cause == PTM_CAUSE_VALIDATION ? differs_from_peek : has_changed);
    if (!blamed && cause == PTM_CAUSE_CONFLICT) {
        blamed = first_suspect(self, is_unsettled_load);
        blamed = blamed ? blamed : first_suspect(self, is_unsettled);
        if (blamed && ptm_sites_stored_beside(blamed->address))
            kind = CONFLICT_OF_LINE;
    }
    blamed = blamed ? blamed : &check->accesses.items[check->accesses.count - 1];
    ptm_sites_count(kind, site_near(check, blamed), blamed->address);
}

static bool is_cause_of_refusal(const task_state *task, const named_object *one)
{
    if (task->obstacle)
        return one->object.guard == task->obstacle;
    const uint32_t word = guard_word(one->object.guard);
    return task->mode == PTM_TASK_LOCKING && one->copy && !one->in_place &&
           (one->owned ? ptm_version_after(word, 0) : word) != one->version;
}

/* Otherwise it is the object that the task has just named. */
void ptm_blame_task(const task_state *task)
{
    const named_object *blamed = NULL;
    FOR_NAMED (one, task)
        if (!blamed || !is_cause_of_refusal(task, blamed))
            blamed = one;
    ptm_sites_count(CONFLICT_OVER_OBJECT, blamed ? blamed->site : NULL,
                    task->obstacle ? task->obstacle
                    : blamed       ? blamed->object.guard
                                   : NULL);
}

void ptm_blame_section(const thread_record *self, const void *first)
{
    const checker *const check = self->checker;
    if (check->counts_sites)
        ptm_sites_count(CONFLICT_IN_SHORT_COMMIT, check->last_peek.site,
                        check->uses_guards ? first : check->last_peek.address);
}
