/*
 * What a task of <privtm/objects.h> is to the code that runs it, and the inline halves of what it
 * puts off until its commit. Use nothing here by name.
 *
 * THIS FILE IS ABI, as fast_path.h is. The library can send everything to the slow path by setting
 * the mode PTM_TASK_SLOW, and leaving the logs no room.
 */
#ifndef PRIVTM_DETAIL_TASK_PATH_H
#define PRIVTM_DETAIL_TASK_PATH_H

#include <privtm/detail/worker_path.h>

#define PTM_GUARD_LOCKED UINT32_C(0x80000000)

PTM_BEGIN_DECLS

typedef struct ptm_guard {
    uint32_t word; /* As in guarded_commits.h: a lock above a version. */
    uint32_t mark; /* In a round of a deterministic loop, the lane that has reserved it; else 0. */
} ptm_guard;

typedef enum ptm_task_mode {
    PTM_TASK_LOCKING = 0,   /* Other threads are running, so a claim locks. */
    PTM_TASK_ALONE = 1,     /* None is. */
    PTM_TASK_RESERVED = 2,  /* A claim succeeds if the lane has reserved the object. */
    PTM_TASK_RESERVING = 3, /* A claim reserves the object, and puts the task off. */
    PTM_TASK_SLOW = 4,
} ptm_task_mode;

enum { PTM_MOST_INLINE_HOLDS = 128 };

typedef enum ptm_effect_kind {
    PTM_EFFECT_PUSH = 0,
    PTM_EFFECT_PUSH_AT = 1,
    PTM_EFFECT_ACCUMULATE = 2,
    PTM_EFFECT_HANDLER = 3,
    PTM_EFFECT_RETIRE = 4,
} ptm_effect_kind;

/* Something that a task has put off until after its commit. */
typedef struct ptm_effect {
    uint8_t kind;
    uint8_t size, number, operation; /* Of an accumulation. */
    uint32_t position;               /* The low bits of its task's. */
    uint64_t subject;                /* The item, or an address. */
    uint64_t value;                  /* The priority, the operand or the bytes; or `dropped`. */
    ptm_handler_fn *function;        /* Only for the last two kinds. */
} ptm_effect;

/* A copy that was made while reserving, by the task that would be put off to `deferred`. */
typedef struct ptm_logged_read {
    const ptm_guard *guard;
    const uint64_t *deferred;
} ptm_logged_read;

struct ptm_task {
    ptm_prep *prep; /* First, for ptm_task_peek. */
    uint32_t mode;
    uint32_t claimed; /* 0 or 1. */
    uint64_t next, end;
    const uint64_t *items; /* If it is NULL, the positions up to `end` are the items. */
    const ptm_gate *gate;
    ptm_gate seen; /* Once the gate differs, another thread is waiting for this one. */
    ptm_effect *effects, *effects_end;
    uint32_t mark;                    /* The lane's. A greater one wins. */
    uint32_t free_mark;               /* It may also copy objects with this mark. */
    uint32_t has_read;                /* Set by a copy, unless the mode is PTM_TASK_LOCKING. */
    uint64_t *put_off;                /* The end of a list that has room for every item. */
    ptm_guard **marked, **marked_end; /* The room in the lane's list of those that it has marked. */
    ptm_logged_read *reads, *reads_end, *first_read; /* The last is the running task's. */
    size_t held_count;
    ptm_guard *held[PTM_MOST_INLINE_HOLDS];
};

struct ptm_for_each_options;

/* Runs tasks for as long as ptm_task_advance says so. */
typedef void ptm_runner_fn(ptm_task *task, void *arg);

PTM_API ptm_status ptm_for_runner(ptm_domain *domain, uint64_t begin, uint64_t end,
                                  ptm_runner_fn *run, void *arg,
                                  const struct ptm_for_each_options *options);
PTM_API ptm_status ptm_run_runner(ptm_domain *domain, uint64_t item, ptm_runner_fn *run, void *arg);

PTM_API bool ptm_task_advance_slow(ptm_task *task);

/* Returns room for one more, or ends the task. */
PTM_API ptm_effect *ptm_task_effect_slow(ptm_task *task, uint32_t kind)
    __attribute__((returns_nonnull));
PTM_API PTM_NORETURN void ptm_task_refuse_total(ptm_task *task);

PTM_END_DECLS

PTM_INLINE uint32_t ptm_version_after(uint32_t word, uint32_t changes)
{
    return (word + changes) & (PTM_GUARD_LOCKED - 1);
}

/* For the holder of its lock, or a thread that is alone. Release: pairs with the next lock or copy.
 */
PTM_INLINE void ptm_guard_advance(ptm_guard *guard, uint32_t changes)
{
    __atomic_store_n(&guard->word,
                     ptm_version_after(__atomic_load_n(&guard->word, __ATOMIC_RELAXED), changes),
                     __ATOMIC_RELEASE);
}

PTM_INLINE uint64_t ptm_task_item(const ptm_task *task)
{
    return task->items ? task->items[task->next] : task->next;
}

/* Relaxed: the thread passes the gate again before it relies on anything new. */
PTM_INLINE bool ptm_task_goes_on(ptm_task *task)
{
    return PTM_LIKELY(++task->next != task->end) &&
           PTM_LIKELY(((__atomic_load_n(&task->gate->state, __ATOMIC_RELAXED) ^ task->seen.state) |
                       (__atomic_load_n(&task->gate->detours, __ATOMIC_RELAXED) ^
                        task->seen.detours)) == 0);
}

/* Ends the task that has just returned. True if the runner is to start the next. */
PTM_INLINE bool ptm_task_advance(ptm_task *task)
{
    const uint32_t mode = task->mode, claimed = task->claimed;
    if (PTM_LIKELY(mode == PTM_TASK_LOCKING)) {
        for (size_t i = 0, count = task->held_count; i < count; i++)
            ptm_guard_advance(task->held[i], claimed);
    } else if (mode == PTM_TASK_SLOW) {
        return ptm_task_advance_slow(task);
    } else if (mode == PTM_TASK_RESERVING && claimed) {
        *task->put_off++ = ptm_task_item(task);
        task->first_read = task->reads;
    } else if (mode == PTM_TASK_RESERVING) {
        task->reads = task->first_read;
    }
    task->held_count = 0;
    task->claimed = 0;
    return ptm_task_goes_on(task);
}

PTM_INLINE ptm_effect *ptm_log_effect(ptm_task *task, ptm_effect_kind kind, uint64_t subject,
                                      uint64_t value)
{
    ptm_effect *added = task->effects;
    if (!PTM_LIKELY(added < task->effects_end))
        added = ptm_task_effect_slow(task, kind);
    task->effects = added + 1;
    added->kind = (uint8_t)kind;
    added->position = (uint32_t)task->next;
    added->subject = subject;
    added->value = value;
    return added;
}

PTM_INLINE void ptm_task_accumulate(ptm_task *task, void *address, uint64_t operand, size_t size,
                                    ptm_number number, ptm_operator operation)
{
    if (!PTM_LIKELY(operation <= (number == PTM_FLOATING ? PTM_MAX : PTM_XOR) &&
                    ptm_is_aligned(address, size)))
        ptm_task_refuse_total(task);
    ptm_effect *const added =
        ptm_log_effect(task, PTM_EFFECT_ACCUMULATE, (uintptr_t)address, operand);
    added->size = (uint8_t)size;
    added->number = (uint8_t)number;
    added->operation = (uint8_t)operation;
}

#ifdef __cplusplus
PTM_BEGIN_TEMPLATES

template <typename Type, typename Worker>
PTM_INLINE void ptm_typed_accumulate(Worker worker, Type *address, ptm_operator operation,
                                     std::remove_cv_t<Type> value)
{
    static_assert(std::is_arithmetic_v<Type> && !std::is_same_v<Type, bool> && sizeof(Type) <= 8,
                  "only numbers can be accumulated");
    constexpr ptm_number number = std::is_floating_point_v<Type> ? PTM_FLOATING
                                  : std::is_signed_v<Type>       ? PTM_SIGNED
                                                                 : PTM_UNSIGNED;
    const uint64_t operand = PTM_SET(address, value).value;
    if constexpr (std::is_same_v<Worker, ptm_task *>)
        ptm_task_accumulate(worker, address, operand, sizeof value, number, operation);
    else
        ptm_inline_accumulate(worker, address, operand, sizeof value, number, operation);
}

PTM_END_TEMPLATES

#define PTM_TYPED_ACCUMULATE(worker, address, operation, operand) \
    ptm_typed_accumulate(worker, address, operation, operand)
#else
#define PTM_TYPED_ACCUMULATE(worker, address, operation, operand)                           \
    _Generic((worker), ptm_task *                                                           \
             : ptm_task_accumulate, default                                                 \
             : ptm_inline_accumulate)(worker, address,                                      \
                                      PTM_SET((PTM_TYPE_AT(address) *)NULL, operand).value, \
                                      sizeof *(address), PTM_NUMBER_AT(address), operation)
#endif

#endif
