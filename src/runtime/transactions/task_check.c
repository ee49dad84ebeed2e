#include "runtime/transactions/task_check.h"

#include "runtime/engines/guard_lock.h"
#include "runtime/state/checker.h"
#include "runtime/state/site_names.h"
#include "runtime/transactions/attempt.h"
#include "runtime/transactions/provoke.h"

#include <stdio.h>

static PTM_NORETURN void report(task_state *task, const char *site, const char *fault,
                                const char *other_site)
{
    ptm_fail(PTM_UNVALIDATED, "%s: %s%s", ptm_site_text(site).at, fault,
             other_site ? ptm_site_text(other_site).at : "");
    if (domain_of(task->self)->check_aloud)
        fprintf(stderr, "%s\n", ptm_last_error());
    ptm_attempt_fail(task->self, PTM_UNVALIDATED);
}

/* For the object as it was, and after that as it is. */
static void *room_for(task_state *task, const named_object *one)
{
    void *const room = room_to_copy(task, 2 * one->object.size);
    if (!room)
        ptm_attempt_refuse(task->self, VERDICT_NO_MEMORY);
    return room;
}

static size_t guard_offset(ptm_object object)
{
    return (size_t)((char *)object.guard - (char *)object.start);
}

static bool differs(const named_object *one, const char *now)
{
    const char *const original = one->original;
    const size_t before = guard_offset(one->object), after = before + sizeof(ptm_guard);
    return memcmp(now, original, before) != 0 ||
           memcmp(now + after, original + after, one->object.size - after) != 0;
}

/* Then it changes whenever the inner one is locked. */
static bool contains_another(const task_state *task, const named_object *outer)
{
    FOR_NAMED (one, task)
        if (one != outer &&
            (uintptr_t)one->object.guard - (uintptr_t)outer->object.start < outer->object.size)
            return true;
    return false;
}

/* Of an object that the task holds. Other tasks may be marking or locking a guard among them. */
static const char *present_bytes(const named_object *one)
{
    char *const room = (char *)one->original + one->object.size;
    load_range(room, one->object.start, one->object.size);
    return room;
}

/* Among the objects that the task holds, and has no way to restore. */
static const named_object *first_changed(const task_state *task)
{
    FOR_NAMED (one, task)
        if (one->held && !one->in_place && one->original && differs(one, present_bytes(one)) &&
            !contains_another(task, one))
            return one;
    return NULL;
}

void ptm_check_before_naming(task_state *task, const ptm_guard *guard, const char *site)
{
    if (!is_judged(task->self))
        return;
    const named_object *const known = find_named(task, guard);
    const named_object *const changed =
        task->visible.claimed && !(known && known->held) ? first_changed(task) : NULL;
    if (changed)
        report(task, site,
               "the task may yet be run again for this object, but has already changed the one "
               "that it named at ",
               changed->site);
}

void ptm_check_note_object(task_state *task, const ptm_guard *guard)
{
    if (!is_judged(task->self))
        return;
    named_object *const one = find_named(task, guard);
    if (one->owned && !one->has_lock_word) {
        one->lock_word = guard_word(guard);
        one->has_lock_word = true;
    }
    if (one->original)
        return;
    void *const room = room_for(task, one);
    load_range(room, one->copy ? one->copy : one->object.start, one->object.size);
    one->original = room;
}

void ptm_check_first_claim(task_state *task, const char *site)
{
    const named_object *const changed = first_changed(task);
    if (changed)
        report(task, site, "before this claim, the task has changed the object that it held at ",
               changed->site);
}

void ptm_check_list_is_claimed(task_state *task, const ptm_guard *guard)
{
    if (!is_judged(task->self))
        return;
    const named_object *const one = find_named(task, guard);
    if (!one || !one->held || !task->visible.claimed)
        report(task, "a list", "the task changes it without having claimed it", NULL);
}

/* Another task may be changing it rightly, but then the version moves too. */
static bool has_changed_unlocked(task_state *task, const named_object *one)
{
    void *const now = room_for(task, one);
    uint32_t version = one->version;
    if (one->owned || task->mode != PTM_TASK_LOCKING)
        load_range(now, one->object.start, one->object.size);
    else if (!ptm_guard_copy(one->object.guard, now, one->object.start, one->object.size,
                             PTM_LOCKS_TO_COPY || sanitizer_needs_telling(), false, &version))
        return false;
    return version == one->version && differs(one, now) && !contains_another(task, one);
}

void ptm_check_task_end(task_state *task)
{
    if (!is_judged(task->self))
        return;
    if (task->unowned != 0)
        ptm_provoke_race(task->self);
    FOR_NAMED (one, task) {
        if (one->has_lock_word && guard_word(one->object.guard) != one->lock_word) {
            ptm_raw_store(&one->object.guard->word, one->lock_word, sizeof one->lock_word);
            report(task, one->site, "the task has overwritten this object's guard", NULL);
        }
        if (!one->held && one->original && has_changed_unlocked(task, one))
            report(task, one->site,
                   "this object has been changed in place by code that had not claimed it", NULL);
    }
    const named_object *const changed = task->visible.claimed ? NULL : first_changed(task);
    if (changed)
        report(task, changed->site, "the task has changed this object, which it only holds", NULL);
}
