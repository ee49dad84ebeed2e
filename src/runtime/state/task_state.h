/* What a thread keeps for the task that it is running. engines/objects.h has the protocol. */
#ifndef PRIVTM_RUNTIME_TASK_STATE_H
#define PRIVTM_RUNTIME_TASK_STATE_H

#include "runtime/state/record.h"
#include "support/grow.h"

#include <privtm/objects.h>

/* An object that the running task has named. */
typedef struct named_object {
    ptm_object object; /* Only its guard is known if the inline code took it. */
    void *copy;     /* What reads and writes get, or if it is `in_place`, the state to restore. */
    void *original; /* In checking mode, its bytes when it was first named. */
    const char *site;
    uint32_t version;   /* Of the copy. */
    uint32_t lock_word; /* In checking mode, its guard's word once it was owned. */
    bool has_lock_word;
    bool owned; /* Locked or reserved, or the task runs alone. */
    bool held;  /* The user's code reads it in place. */
    bool written;
    bool in_place; /* It is written there, and not in the copy. */
} named_object;

typedef LIST_OF(ptm_effect) effect_log;
typedef LIST_OF(ptm_guard *) guard_list;

/* The result of ptm_task_prepare. */
typedef struct task_plan {
    void *bytes; /* NULL if there is none. */
    ptm_handler_fn *destructor;
    uint64_t position; /* Among the items that were deferred with it. */
} task_plan;

/* Tasks of a deterministic loop that are to run again, and the plans of those that have one. */
typedef struct deferred_tasks {
    LIST_OF(uint64_t) items;
    LIST_OF(task_plan) plans;
    size_t next_plan;
} deferred_tasks;

/* One lane's part in a round of a deterministic loop. */
typedef struct reservation_log {
    guard_list marked;
    /* Of the tasks that were deferred. Both lists have some room. */
    LIST_OF(ptm_logged_read) reads;
    uint32_t mark;
    bool any_has_read; /* Some lane's tasks have, in the first phase. */
} reservation_log;

/* Some tasks for one thread to run in order. */
typedef struct item_batch {
    ptm_runner_fn *run;
    void *arg;
    const uint64_t *items;
    uint64_t next, end;
    uint32_t index;
    bool in_loop, in_rounds;
    bool has_company; /* Other threads are about to run tasks too. */
    bool has_read;    /* Set once a task has copied or prepared. */
    effect_log *effects;

    /* The rest is for the two phases of a round, and otherwise zero. */
    reservation_log *lane;
    ptm_task_mode phase;
    deferred_tasks *resumed;  /* What `items` are, if they have run before. */
    deferred_tasks *deferred; /* It has room for all the items. */
} item_batch;

typedef enum SMALL_ENUM refusal {
    REFUSED_NOT,
    REFUSED_FOR_RIVAL,
    REFUSED_FOR_ALIAS, /* It holds an object of which it has written a private copy. */
    REFUSED_FOR_PLAN,  /* It has asked for a new search. */
} refusal;

/* Memory for copies, which must not move while the task runs. */
typedef struct copy_block {
    struct copy_block *older;
    size_t size, used;
} copy_block;

struct task_state {
    ptm_task visible;
    thread_record *self;
    item_batch *batch;
    ptm_task_mode mode; /* The true one, also while the visible one is PTM_TASK_SLOW. */
    bool always_slow;
    bool writes_in_place; /* The task's last run was refused for an alias. */
    bool preparing, has_prepared;
    bool has_failed; /* Tells a failure with PTM_CANCELLED from a cancel. */
    refusal refused;
    const ptm_guard *obstacle; /* Another's lock, which ended the run. */
    uint32_t unowned;          /* The named objects that must be validated. */
    size_t first_effect;       /* Of the batch. */
    task_plan plan;
    LIST_OF(named_object) named;
    ptm_write_set index; /* From a guard to its place in `named`, once that is long. */
    copy_block *copies;
    effect_log spare_effects; /* Kept between batches for its memory. */
};

/* NULL if there is no memory. */
task_state *ptm_task_state_of(thread_record *self);
void ptm_task_state_destroy(task_state *task);

/* For the three functions below. */
named_object *ptm_named_look_up(task_state *task, const ptm_guard *guard);
void ptm_named_extend_index(task_state *task);
bool ptm_add_copy_block(task_state *task, size_t size);

enum {
    MOST_SEARCHED = 16, /* Named objects. Beyond that they are indexed. */
    COPY_ALIGNMENT = 64,
};

/* The index covers the first objects, and has an entry for each at the same position. */
ALWAYS_INLINE named_object *find_named(task_state *task, const ptm_guard *guard)
{
    for (size_t i = task->named.count; i-- > task->index.count;)
        if (task->named.items[i].object.guard == guard)
            return &task->named.items[i];
    return PTM_LIKELY(task->index.count == 0) ? NULL : ptm_named_look_up(task, guard);
}

/* NULL if there is no memory, as for the next. An entry moves when another is added. */
ALWAYS_INLINE named_object *add_named(task_state *task, ptm_object object)
{
    if (!RESERVE(task->named.items, task->named.capacity, task->named.count + 1))
        return NULL;
    named_object *const added = &task->named.items[task->named.count++];
    *added = (named_object){.object = {object.guard, object.start, object.size}};
    if (!PTM_LIKELY(task->named.count - task->index.count <= MOST_SEARCHED))
        ptm_named_extend_index(task);
    return added;
}

ALWAYS_INLINE void *room_to_copy(task_state *task, size_t size)
{
    size = (size + COPY_ALIGNMENT - 1) / COPY_ALIGNMENT * COPY_ALIGNMENT;
    if (!PTM_LIKELY(task->copies && task->copies->size - task->copies->used >= size) &&
        !ptm_add_copy_block(task, size))
        return NULL;
    task->copies->used += size;
    return (char *)task->copies + task->copies->used - size;
}

/* Forgets the named objects and their copies. */
void ptm_named_clear(task_state *task);

#define FOR_NAMED(one, task) FOR_EACH (one, (task)->named.items, (task)->named.count)

static inline task_state *state_of_task(ptm_task *task)
{
    return (task_state *)(void *)task;
}

/*
 * Lets the inline code append to the batch's log. It may not where it would defer a task and leave
 * its effects, or where a push is an error.
 */
static inline void show_effects(task_state *task)
{
    const item_batch *const batch = task->batch;
    const effect_log *const log = batch->effects;
    const bool is_open = batch->in_loop && batch->phase != PTM_TASK_RESERVING;
    task->visible.effects = log->items + log->count;
    task->visible.effects_end = log->items + (is_open ? log->capacity : 0);
}

static inline void count_effects(const task_state *task)
{
    task->batch->effects->count = (size_t)(task->visible.effects - task->batch->effects->items);
}

/* Makes room for one more. False if there is no memory. */
static inline bool reserve_effect(task_state *task)
{
    effect_log *const log = task->batch->effects;
    count_effects(task);
    const bool has_room = RESERVE(log->items, log->capacity, log->count + 1);
    show_effects(task);
    return has_room;
}

static inline void show_marked(ptm_task *visible, const guard_list *marked)
{
    visible->marked = marked->items + marked->count;
    visible->marked_end = marked->items + marked->capacity;
}

static inline void show_reads(ptm_task *visible, const reservation_log *lane)
{
    visible->first_read = visible->reads = lane->reads.items + lane->reads.count;
    visible->reads_end = lane->reads.items + lane->reads.capacity;
}

/* For a task that has ended, or a search: nothing that it has read needs to stay as it is. */
static inline void forget_reads(ptm_task *visible)
{
    visible->reads = visible->first_read;
}

/* NULL if the task at that position has none. Positions must be asked for in ascending order. */
static inline task_plan *plan_at(deferred_tasks *tasks, uint64_t position)
{
    while (tasks->next_plan < tasks->plans.count &&
           tasks->plans.items[tasks->next_plan].position <= position) {
        task_plan *const plan = &tasks->plans.items[tasks->next_plan++];
        if (plan->position == position)
            return plan;
    }
    return NULL;
}

static inline void release_plan(task_plan *plan)
{
    const task_plan gone = *plan;
    *plan = (task_plan){0};
    if (gone.destructor)
        gone.destructor(gone.bytes);
    free_aligned(gone.bytes);
}

#endif
