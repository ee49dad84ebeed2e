/* The runtime's two records: a domain, and one thread's part in a domain. */
#ifndef PRIVTM_RUNTIME_STATE_H
#define PRIVTM_RUNTIME_STATE_H

#include "runtime/fair_lock.h"
#include "runtime/pace.h"
#include "runtime/policy.h"
#include "runtime/status.h"

#include <privtm/privatize.h>

typedef struct member member;

/* What a frame does when control comes back to its setjmp. */
typedef enum frame_step { STEP_PREPARE, STEP_TRANSACT, STEP_LEAVE } frame_step;

/* One call of ptm_atomic or ptm_privatize, or one block of macros. It lives on their stack. */
typedef struct __attribute__((may_alias)) frame {
    jmp_buf *resume;
    void (*resume_by)(struct frame *target); /* In place of longjmp, if `resume` is NULL. */
    member *self;                            /* NULL if the frame could not be opened. */
    struct frame *parent;
    size_t write_mark; /* The logs' lengths when it opened. */
    size_t action_mark;
    size_t retired_mark;
    size_t reduction_mark;
    frame_step next;
    ptm_status status;
    bool privatizing;
    bool read_only;
    bool running;
} frame;

typedef enum section { SECTION_NONE, SECTION_PREPARE, SECTION_TRANSACTION } section;

typedef struct action {
    ptm_handler_fn *handler;
    void *arg;
    bool on_commit;
} action;

typedef struct retired {
    ptm_handler_fn *destructor;
    void *object;
    size_t bytes;
    uint64_t epoch;
} retired;

/* Objects that wait to be destroyed. In order: done, stamped with an epoch, and not yet stamped. */
typedef struct limbo {
    retired *items;
    size_t capacity;
    size_t done;
    size_t stamped;
    size_t count;
    size_t stamped_bytes;
    size_t fresh_bytes;
    bool collecting;
} limbo;

/* A stripe that a commit has locked, and what it held. The locked word points here. */
typedef struct held_stripe {
    uint64_t *stripe;
    uint64_t before;
} held_stripe;

/* Written by the owner alone, and read by anyone. */
typedef struct counters {
    _Atomic uint64_t commits[PTM_PATH_SLOTS];
    _Atomic uint64_t reads;
    _Atomic uint64_t writes;
    _Atomic uint64_t largest_read_set;
    _Atomic uint64_t largest_write_set;
    _Atomic uint64_t fallbacks;
    _Atomic uint64_t aborts[PTM_PATH_SLOTS][PTM_CAUSE_SLOTS];
} counters;

/* How the transactions that one piece of code starts have fared in hardware. */
typedef struct site_record {
    const void *site;
    uint32_t defeats; /* In a row. */
    uint32_t skips;   /* Until the next try. */
} site_record;

enum { SITE_RECORDS = 32 };

/* One that waits for the commit. See reduce.h. */
typedef struct reduction {
    uint64_t operand;
    uint32_t previous; /* Of the same word. */
    uint32_t next;     /* Scratch. */
    uint8_t offset, size, number, operation;
} reduction;

typedef struct checker checker;
typedef struct speculator speculator;

/* One thread's part in a domain. When the thread exits, the next new thread takes it over. */
struct member {
    ptm_tx tx;
    ptm_prep prep;
    _Atomic(ptm_domain *) domain; /* NULL once that is destroyed. */

    frame *root;
    frame *innermost;
    section section;
    ptm_path path;
    attempt_plan plan;
    bool software_first; /* By its domain's policy, and with no checker. */
    bool holds_lock;
    bool guest; /* A loop has seized the domain, and this member runs for it. See gate.h. */
    bool in_ordered_loop;
    bool broke;
    bool prepare_suffices;
    uint32_t pins;
    uint64_t abort_count;
    bool reassociates;
    bool speculating; /* Inside a hardware transaction. */
    bool subscribes_lazily;
    bool counted_as_software;
    bool wants_irrevocable;
    bool in_abort_handler;
    bool has_nested;      /* In this attempt. */
    int32_t until_review; /* Commits until housekeeping and the next look at the pace. */
    uint64_t random;

    const void **reads;
    size_t read_capacity;
    ptm_watched *watches;
    size_t watch_capacity;
    held_stripe *held;
    size_t held_capacity;
    size_t largest_recent_log; /* Within a factor of two: their sizes are joined bit by bit. */
    action *actions;
    size_t action_count;
    size_t action_capacity;
    size_t prepared_actions; /* The action log's length when the root's prepare ended. */
    reduction *reductions;
    size_t reduction_count;
    size_t reduction_capacity;
    speculator *speculator; /* While it runs chunks of an ordered loop. */
    limbo limbo;
    checker *checker; /* NULL outside checking mode. */
    member *next_of_thread;
    ptm_hardware_limits tries_left;
    site_record *site;
    site_record sites[SITE_RECORDS];

    /* Other threads read what follows. */
    _Alignas(UNSHARED) _Atomic uint64_t presence; /* See gate.h. */
    _Atomic uint64_t attempts;                    /* Begun. Only the libitm layer counts them. */
    counters counters;
    _Alignas(UNSHARED) member *next_of_domain;
    uint32_t number;
    _Atomic bool taken;
    _Atomic bool left_garbage;  /* Not taken, and its limbo is not empty. */
    uint64_t commits_at_review; /* Belongs to whoever reviews the pace. */
};

typedef struct pace_review {
    _Atomic bool busy;
    _Atomic uint64_t started;
    uint64_t commits;
    uint64_t aborts;
    pace_memory memory;
} pace_review;

struct ptm_domain {
    ptm_stripes stripes;
    ptm_policy policy;
    const policy_rules *rules;
    uint32_t retry_limit;
    ptm_hardware_limits hardware_limits;
    bool lazy_subscription;
    bool check;
    bool check_aloud;
    _Atomic(member *) members; /* Only ever pushed to. */

    /* Changed only by the holder of the lock. See gate.h. */
    _Atomic uint32_t gate;
    _Atomic(const void *) peekers;
    _Atomic(pace) pace;
    const member *soloist;

    /* Kept only beside hardware. See speculate.h. */
    _Alignas(UNSHARED) _Atomic uint32_t in_software;
    _Alignas(UNSHARED) _Atomic uint64_t clock;
    _Alignas(UNSHARED) _Atomic uint64_t epoch;
    _Alignas(UNSHARED) pace_review review;
    fair_lock lock;
};

static inline member *member_of_tx(ptm_tx *tx)
{
    return (member *)(void *)tx;
}

static inline member *member_of_prep(ptm_prep *prep)
{
    return (member *)(void *)((char *)prep - offsetof(member, prep));
}

static inline ptm_domain *domain_of(const member *self)
{
    return atomic_load_explicit(&self->domain, memory_order_relaxed);
}

static inline member *first_member(const ptm_domain *domain)
{
    /* Sequentially consistent: a scan that misses a new member is before all its announcements. */
    return atomic_load_explicit(&domain->members, memory_order_seq_cst);
}

static inline uint64_t counter_read(const _Atomic uint64_t *counter)
{
    return atomic_load_explicit(counter, memory_order_relaxed);
}

static inline void counter_add(_Atomic uint64_t *counter, uint64_t amount)
{
    atomic_store_explicit(counter, counter_read(counter) + amount, memory_order_relaxed);
}

#endif
