#include "runtime/engines/objects.h"

#include "runtime/engines/guard_lock.h"
#include "runtime/state/sleepers.h"

/* Each new object validates all earlier copies, so a task that makes more than this locks them. */
enum { MOST_UNOWNED = 16 };

static verdict refuse(task_state *task, refusal why, const ptm_guard *obstacle)
{
    task->refused = why;
    task->obstacle = obstacle;
    return VERDICT_CONFLICT;
}

/* `named` has room for all that the inline code can hold, so this cannot fail. */
void ptm_objects_go_slow(task_state *task)
{
    ptm_task *const visible = &task->visible;
    if (visible->mode == PTM_TASK_SLOW)
        return;
    visible->mode = PTM_TASK_SLOW;
    for (size_t i = 0; i < visible->held_count; i++) {
        if (task->mode != PTM_TASK_LOCKING && find_named(task, visible->held[i]))
            continue;
        named_object *const one = add_named(task, (ptm_object){.guard = visible->held[i]});
        one->owned = one->held = true;
    }
    visible->held_count = 0;
}

bool ptm_objects_make_room_to_mark(task_state *task)
{
    ptm_task *const visible = &task->visible;
    guard_list *const marked = &task->batch->lane->marked;
    if (visible->marked_end - visible->marked >= PTM_MOST_UNROLLED)
        return true;
    marked->count = (size_t)(visible->marked - marked->items);
    const bool has_room =
        RESERVE(marked->items, marked->capacity, marked->count + PTM_MOST_UNROLLED);
    show_marked(visible, marked);
    return has_room;
}

/* Invariant 4. */
static bool may_wait_long(const task_state *task, const ptm_guard *guard)
{
    FOR_NAMED (one, task)
        if (one->owned && (uintptr_t)one->object.guard > (uintptr_t)guard)
            return false;
    return true;
}

ALWAYS_INLINE verdict lock(task_state *task, named_object *one)
{
    ptm_guard *const guard = one->object.guard;
    if (!ptm_guard_try_lock(guard) && !ptm_guard_acquire(guard, may_wait_long(task, guard)))
        return refuse(task, REFUSED_FOR_RIVAL, guard);
    one->owned = true;
    return one->copy && ptm_version_after(guard_word(guard), 0) != one->version
               ? refuse(task, REFUSED_FOR_RIVAL, NULL)
               : VERDICT_OK;
}

ALWAYS_INLINE verdict own(task_state *task, named_object *one)
{
    if (one->owned)
        return VERDICT_OK;
    if (task->mode == PTM_TASK_LOCKING) {
        task->unowned -= one->copy != NULL;
        return lock(task, one);
    }
    if (task->mode == PTM_TASK_RESERVING) {
        if (!ptm_objects_make_room_to_mark(task))
            return VERDICT_NO_MEMORY;
        ptm_mark_guard(&task->visible, one->object.guard, task->visible.mark);
    }
    if (task->mode == PTM_TASK_RESERVED && ptm_guard_mark(one->object.guard) != task->visible.mark)
        return refuse(task, REFUSED_FOR_RIVAL, NULL);
    one->owned = true;
    return VERDICT_OK;
}

/* For an object that is then read in place, which ThreadSanitizer sees. */
ALWAYS_INLINE verdict own_to_read(task_state *task, named_object *one)
{
    REQUIRE(own(task, one));
    if (sanitizer_needs_telling())
        sanitizer_acquire(ptm_sanitizer_key(one->object.guard));
    return VERDICT_OK;
}

/* Invariant 2. */
ALWAYS_INLINE verdict validate(task_state *task)
{
    const named_object *one = task->named.items;
    for (uint32_t left = task->unowned; left != 0; one++) {
        if (one->owned || !one->copy)
            continue;
        left--;
        const uint32_t word = guard_word(one->object.guard);
        if (word != one->version)
            return refuse(task, REFUSED_FOR_RIVAL,
                          word & PTM_GUARD_LOCKED ? one->object.guard : NULL);
    }
    return VERDICT_OK;
}

ALWAYS_INLINE verdict name(task_state *task, ptm_object object, const char *site,
                           named_object **one)
{
    if (task->refused)
        return VERDICT_CONFLICT;
    if (!(*one = find_named(task, object.guard)) && !(*one = add_named(task, object)))
        return VERDICT_NO_MEMORY;
    if ((*one)->object.size < object.size && !(*one)->copy && !(*one)->original)
        (*one)->object = object;
    if (!(*one)->site)
        (*one)->site = site;
    return VERDICT_OK;
}

/* A task that has already named many objects has locked them, and goes on so. */
static bool has_many(const task_state *task)
{
    return task->mode == PTM_TASK_LOCKING && task->named.count > MOST_UNOWNED;
}

static verdict own_copies(task_state *task)
{
    for (named_object *one = task->named.items; task->unowned != 0; one++)
        if (one->copy)
            REQUIRE(own(task, one));
    return VERDICT_OK;
}

verdict ptm_objects_hold(task_state *task, ptm_object object, const char *site)
{
    named_object *one;
    REQUIRE(name(task, object, site, &one));
    if (one->held)
        return VERDICT_OK;
    /* The user's code has two addresses for the object, which only a new run can make one. */
    if (one->written && !one->in_place)
        return refuse(task, REFUSED_FOR_ALIAS, NULL);
    REQUIRE(own_to_read(task, one));
    one->held = true;
    return has_many(task) ? own_copies(task) : validate(task);
}

static verdict own_written(task_state *task)
{
    bool any = false;
    FOR_NAMED (one, task)
        if (one->written && !one->owned) {
            REQUIRE(own(task, one));
            any = true;
        }
    return any ? validate(task) : VERDICT_OK;
}

/* Invariant 3. */
verdict ptm_objects_claim(task_state *task)
{
    if (task->refused)
        return VERDICT_CONFLICT;
    if (!task->visible.claimed)
        REQUIRE(own_written(task));
    task->visible.claimed = 1;
    return VERDICT_OK;
}

static bool make_room_to_read(task_state *task)
{
    ptm_task *const visible = &task->visible;
    reservation_log *const lane = task->batch->lane;
    if (visible->reads != visible->reads_end)
        return true;
    const size_t first = (size_t)(visible->first_read - lane->reads.items);
    lane->reads.count = lane->reads.capacity;
    const bool has_room = RESERVE(lane->reads.items, lane->reads.capacity, lane->reads.count + 1);
    show_reads(visible, lane);
    visible->first_read = lane->reads.items + first;
    return has_room;
}

/* Invariant 8. */
static verdict may_read(task_state *task, const ptm_guard *guard)
{
    if (task->mode == PTM_TASK_RESERVING && !make_room_to_read(task))
        return VERDICT_NO_MEMORY;
    return ptm_may_copy_plainly(&task->visible, task->mode, guard)
               ? VERDICT_OK
               : refuse(task, REFUSED_FOR_RIVAL, NULL);
}

/* Of an object that the task does not own. A first try spares the search for its highest lock. */
ALWAYS_INLINE verdict copy_shared(task_state *task, ptm_guard *guard, void *to, const void *from,
                                  size_t size, uint32_t how, uint32_t *version)
{
    const bool locks = how & PTM_COPY_LOCKS;
    if (task->mode != PTM_TASK_LOCKING) {
        REQUIRE(may_read(task, guard));
        load_range(to, from, size);
    } else if (!PTM_LIKELY(!locks && try_to_copy(guard, to, from, size, version)) &&
               !ptm_guard_copy(guard, to, from, size, locks, false, version) &&
               !(may_wait_long(task, guard) &&
                 ptm_guard_copy(guard, to, from, size, locks, true, version))) {
        return refuse(task, REFUSED_FOR_RIVAL, guard);
    }
    return VERDICT_OK;
}

ALWAYS_INLINE verdict make_copy(task_state *task, named_object *one, uint32_t how)
{
    const ptm_object object = one->object;
    void *const room = room_to_copy(task, object.size);
    if (!room)
        return VERDICT_NO_MEMORY;
    if (one->owned) {
        load_range(room, object.start, object.size);
    } else {
        REQUIRE(
            copy_shared(task, object.guard, room, object.start, object.size, how, &one->version));
        task->unowned += task->mode == PTM_TASK_LOCKING;
    }
    /* An object of the user's that is assigned from the copy must not inherit a lock or a mark. */
    memset((char *)room + ((char *)object.guard - (char *)object.start), 0, sizeof(ptm_guard));
    one->copy = room;
    return VERDICT_OK;
}

/* An earlier copy may be in the user's hands, so the state to restore gets room of its own. */
ALWAYS_INLINE verdict write_in_place(task_state *task, named_object *one)
{
    if (one->in_place)
        return VERDICT_OK;
    REQUIRE(make_copy(task, one, 0));
    one->version = guard_word(one->object.guard);
    one->written = one->in_place = true;
    return VERDICT_OK;
}

verdict ptm_objects_open(task_state *task, const ptm_object *given, uint32_t how, const char *site,
                         void **opened)
{
    const ptm_object object = {given->guard, given->start, given->size};
    const bool writes = how & PTM_COPY_WRITES;
    named_object *one;
    task->visible.has_read |= !writes;
    /* A read too may be of what the task goes on to write. */
    if (task->writes_in_place)
        REQUIRE(ptm_objects_hold(task, object, site));
    REQUIRE(name(task, object, site, &one));
    /* Nobody could tell that from a private copy, which would have to be written back. */
    if (writes && task->mode == PTM_TASK_ALONE && !one->copy)
        one->owned = one->held = true;
    if (one->held) {
        /* Invariant 7. */
        if (writes && task->mode == PTM_TASK_RESERVING)
            return refuse(task, REFUSED_FOR_ALIAS, NULL);
        *opened = object.start;
        return writes ? write_in_place(task, one) : VERDICT_OK;
    }
    const bool is_new = !one->copy, was_owned = one->owned;
    if (has_many(task) || (writes && (task->visible.claimed || task->mode != PTM_TASK_LOCKING)))
        REQUIRE(own_to_read(task, one));
    if (is_new)
        REQUIRE(make_copy(task, one, how));
    one->written |= writes;
    *opened = one->copy;
    if (has_many(task))
        return own_copies(task);
    return (is_new && task->named.count > 1) || one->owned != was_owned ? validate(task)
                                                                        : VERDICT_OK;
}

verdict ptm_objects_copy(task_state *task, ptm_guard *guard, void *to, const void *from,
                         size_t size, uint32_t how)
{
    if (task->refused)
        return VERDICT_CONFLICT;
    task->visible.has_read = 1;
    const named_object *const one = find_named(task, guard);
    const uintptr_t offset = one ? (uintptr_t)from - (uintptr_t)one->object.start : 0;
    uint32_t version;
    if (one && one->written && !one->in_place && offset < one->object.size &&
        size <= one->object.size - offset)
        memcpy(to, (const char *)one->copy + offset, size);
    else if (one && one->owned && task->mode != PTM_TASK_RESERVING)
        load_range(to, from, size);
    else
        return copy_shared(task, guard, to, from, size, how, &version);
    return VERDICT_OK;
}

verdict ptm_objects_secure(task_state *task)
{
    if (task->refused)
        return VERDICT_CONFLICT;
    if (task->mode != PTM_TASK_RESERVING)
        return task->visible.claimed ? VERDICT_OK : own_written(task);
    bool changes = task->visible.claimed;
    FOR_NAMED (one, task)
        changes |= one->written;
    return changes ? refuse(task, REFUSED_FOR_RIVAL, NULL) : VERDICT_OK;
}

static void release(const task_state *task, const named_object *one, bool changed)
{
    /* The user's code may have assigned to the whole of what it took for a private copy. */
    if (one->in_place)
        __atomic_store_n(&one->object.guard->word, one->version, __ATOMIC_RELAXED);
    if (one->owned && (task->mode == PTM_TASK_LOCKING || changed))
        ptm_guard_advance(one->object.guard, changed);
}

static void make_ready(task_state *task)
{
    ptm_named_clear(task);
    task->visible.claimed = 0;
    task->visible.mode = task->mode;
    task->preparing = task->has_prepared = false;
    if (task->always_slow)
        ptm_objects_go_slow(task);
}

static bool is_changed(const task_state *task, const named_object *one)
{
    return one->written || (one->held && task->visible.claimed);
}

void ptm_objects_commit(task_state *task)
{
    FOR_NAMED (one, task)
        if (one->written && !one->in_place)
            ptm_object_overwrite(one->object, one->copy);
    FOR_NAMED (one, task)
        release(task, one, is_changed(task, one));
    /* Invariant 6. */
    if (task->always_slow && !task->batch->lane)
        FOR_NAMED (one, task)
            if (is_changed(task, one))
                ptm_wake_for_words(
                    task->self,
                    &(ptm_word){.address = &one->object.guard->word, .kind = PTM_STORES}, 1);
    forget_reads(&task->visible);
    /* An object may now point to a block of ptm_prep_malloc, which its abort handler would free. */
    task->self->actions.count = task->self->root->marks.actions;
    make_ready(task);
}

/* A copy may have seen what is restored here, so that version advances too. */
void ptm_objects_undo(task_state *task)
{
    FOR_NAMED (one, task) {
        if (one->in_place)
            ptm_object_overwrite(one->object, one->copy);
        release(task, one, one->in_place);
    }
    const ptm_effect *const first = task->batch->effects->items + task->first_effect;
    ptm_task *const visible = &task->visible;
    while (visible->effects != first && visible->effects[-1].position == (uint32_t)visible->next) {
        const ptm_effect *const gone = --visible->effects;
        if (gone->kind == PTM_EFFECT_HANDLER && gone->value)
            ((ptm_handler_fn *)(uintptr_t)gone->value)((void *)(uintptr_t)gone->subject);
    }
    if (task->preparing || task->refused == REFUSED_FOR_PLAN)
        release_plan(&task->plan);
    make_ready(task);
}

void ptm_objects_roll_back(task_state *task, bool runs_again)
{
    ptm_objects_go_slow(task);
    if (runs_again && !task->refused)
        task->refused = REFUSED_FOR_RIVAL;
    if (task->refused || !task->visible.claimed || task->mode == PTM_TASK_RESERVING) {
        ptm_objects_undo(task);
        return;
    }
    ptm_objects_commit(task);
}
