/* The logs in a thread's record, the write set aside. */
#ifndef PRIVTM_RUNTIME_LOGS_H
#define PRIVTM_RUNTIME_LOGS_H

#include "platform/spin_lock.h"
#include "support/basics.h"

#include <privtm/tx.h>

typedef struct action {
    ptm_handler_fn *handler;
    void *arg;
    bool on_commit;
} action;

/* Commit and abort handlers. It is a stack, since a commit handler may transact. */
typedef struct action_log {
    action *items;
    size_t count, capacity;
} action_log;

/* Their ends are in the ptm_tx and the ptm_prep, for the inline code. */
typedef struct read_log {
    const void **items;
    size_t capacity;
} read_log;

/* It is added to the size of a watched word that is a guard. */
enum { WATCHED_GUARD = 16 };

typedef struct watch_log {
    ptm_watched *items;
    size_t capacity;
} watch_log;

typedef struct retired {
    ptm_handler_fn *destructor;
    void *object;
    size_t bytes;
    uint64_t epoch;
} retired;

/* Whose garbage a thread destroys. Each includes those before it. */
typedef enum SMALL_ENUM reclaim_scope {
    RECLAIM_OWN,       /* As far as it is known to be safe, unless a scan is due. */
    RECLAIM_WITH_SCAN, /* Also that of threads which are absent. */
    RECLAIM_NEGLECTED, /* Also what any thread has left for long. */
    RECLAIM_ALL,
    RECLAIM_FOR_LOOP, /* It also waits for readers on behalf of the loop's other threads. */
} reclaim_scope;

/*
 * Objects that wait to be destroyed. In order: done, stamped with an epoch, published, and those of
 * the running attempt. Any thread may stamp and destroy the published ones, under the lock.
 */
typedef struct limbo {
    size_t count;
    _Atomic size_t published;
    size_t fresh_bytes; /* Since its own thread last collected. */
    size_t reserved;    /* Room that ptm_section_reserve has promised. */
    size_t capacity;
    reclaim_scope wanted;
    bool owes_wait;     /* It has too much, and could not wait for the readers. */
    uint8_t collecting; /* The depth of its collections. */
    spin_lock lock;
    retired *items;
    uint64_t retirements, retirements_at_review;
    size_t done;
    _Atomic size_t stamped, stamped_bytes;
    _Atomic uint64_t newest_stamp;
    _Atomic uint64_t collections; /* Odd while its thread runs destructors. */
} limbo;

/* One that waits for the commit. See redo_log.h. */
typedef struct reduction {
    uint64_t operand;
    uint32_t previous; /* Of the same word. */
    uint32_t next;     /* Scratch. */
    uint8_t offset, size, number, operation;
} reduction;

typedef struct reduction_log {
    reduction *items;
    size_t count, capacity;
} reduction_log;

/* A stripe that a commit has locked, and what it held. The locked word points here. */
typedef struct held_stripe {
    uint64_t *stripe;
    uint64_t before;
} held_stripe;

typedef struct stored_guard {
    void *address;
    size_t size;
} stored_guard;

typedef struct scratch_block {
    struct scratch_block *older;
    size_t bytes;
} scratch_block;

/* See transactions/scratch.c. */
typedef struct scratch_space {
    scratch_block *newest;
    size_t used; /* Of that block. */
    uint64_t attempt;
} scratch_space;

static inline void release_scratch(scratch_space *space)
{
    for (scratch_block *gone; (gone = space->newest); free(gone))
        space->newest = gone->older;
}

/* The logs' lengths when a transaction began, which a rollback goes back to. */
typedef struct log_marks {
    size_t writes, reductions, actions, retired;
} log_marks;

enum { FIRST_LOG_CAPACITY = 256, TRIM_ABOVE = 4096, TRIM_SLACK = 8 };

static inline bool is_oversized(size_t capacity, size_t needed)
{
    return capacity > TRIM_ABOVE && capacity / TRIM_SLACK > needed;
}

static inline void *trim_log(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    void *const smaller =
        is_oversized(*capacity, needed) ? realloc(items, FIRST_LOG_CAPACITY * item_size) : NULL;
    if (!smaller)
        return items;
    *capacity = FIRST_LOG_CAPACITY;
    return smaller;
}

#define TRIM(items, capacity, needed) \
    ((items) = trim_log((void *)(items), &(capacity), needed, sizeof(__typeof__(*(items)))))

#endif
