/* The runtime's two records: a domain, and one thread's part in a domain. */
#ifndef PRIVTM_RUNTIME_RECORD_H
#define PRIVTM_RUNTIME_RECORD_H

#include "runtime/state/fair_lock.h"
#include "runtime/state/frame.h"
#include "runtime/state/hardware_setup.h"
#include "runtime/state/mode.h"
#include "runtime/state/policy.h"
#include "runtime/state/status.h"

#include <privtm/tasks.h>

typedef struct chunk_worker chunk_worker;   /* engines/chunk.h */
typedef struct checker checker;             /* checker.h */
typedef struct loop_table loop_table;       /* loops/loop_memory.c */
typedef struct old_value old_value;         /* history.h */
typedef struct sleeper_table sleeper_table; /* sleepers.c */
typedef struct task_state task_state;       /* task_state.h */

typedef enum SMALL_ENUM activity { ACTIVITY_NONE, ACTIVITY_PREPARE, ACTIVITY_TRANSACTION } activity;

/* See engines/engine.h. */
typedef enum SMALL_ENUM engine_kind {
    ENGINE_NONE,
    ENGINE_SOFTWARE,
    ENGINE_SERIAL,
    ENGINE_IN_PLACE,
    ENGINE_HARDWARE,
    ENGINE_CHUNK,
    ENGINE_SNAPSHOT,
    ENGINE_WRITE_THROUGH,
    ENGINE_SOLE_WRITER,
    ENGINE_OBJECTS,
} engine_kind;

/* By what right a thread commits. See gate.h. */
typedef enum SMALL_ENUM admission {
    ADMITTED_NOT,
    ADMITTED_SHARED,
    ADMITTED_BESIDE_HARDWARE, /* Shared, and counted so as to keep hardware out. */
    ADMITTED_OWNER,
    ADMITTED_LOCKED,
    ADMITTED_KEPT, /* As locked, but its section goes on keeping the lock. */
    ADMITTED_LOOP,
} admission;

/* Reasons why a call cannot take the usual path. */
typedef enum unusual {
    UNUSUAL_DOMAIN = 1,          /* It has hardware, checks, or writes through. */
    UNUSUAL_SECTION = 2,         /* The thread is admitted as a section's peeker. */
    UNUSUAL_LOOP = 4,            /* It works for a loop that has the domain to itself. */
    UNUSUAL_KEEPS_LOCK = 1 << 8, /* Invariant 8 of gate.h. */
    UNUSUAL_SUSPECTS = 1 << 9,   /* Its section must see which of its commits succeed. */
} unusual;

typedef enum iteration { ITERATION_NONE, ITERATION_RUNNING, ITERATION_LAST } iteration;

typedef enum occupancy {
    RECORD_FREE,
    RECORD_RUNNING,
    RECORD_QUEUED,  /* Its thread will fence before it next trusts the gate or the epoch. */
    RECORD_WAITING, /* Likewise, and until it is woken it has no use for the domain. */
} occupancy;

/* A record's `dormancy`, if it is not 0. Each has the bits of a gate that lets nobody pass. */
enum { DORMANCY_ASKED = 3, DORMANCY_CONFIRMED = 7, DORMANCY_UNLISTED = 15 };

/* Written by the owner alone, and read by anyone. */
typedef struct counters {
    _Atomic uint64_t work; /* See mode.h. */
    _Atomic uint64_t commits[PTM_PATH_SLOTS];
    _Atomic uint64_t reads;
    _Atomic uint64_t writes;
    _Atomic uint64_t largest_read_set;
    _Atomic uint64_t largest_write_set;
    _Atomic uint64_t fallbacks;
    _Atomic uint64_t all_aborts;
    _Atomic uint64_t aborts[PTM_PATH_SLOTS][PTM_CAUSE_SLOTS];
} counters;

typedef struct software_state {
    held_stripe *held;
    size_t held_capacity;
    stored_guard *guards;
    size_t guard_count, guard_capacity;
    uint32_t guard_detours; /* Those that its guards need. See detours.h. */
} software_state;

typedef struct snapshot_state {
    uint64_t tag;     /* The thread's own, which the inline load must not see meanwhile. */
    uint64_t detours; /* As it began. */
} snapshot_state;

/* How the transactions that one piece of code starts have fared in hardware. */
typedef struct site_record {
    const void *site;
    uint32_t defeats; /* In a row. */
    uint32_t skips;   /* Until the next try. */
} site_record;

enum { SITE_RECORDS = 32 };

typedef struct hardware_state {
    bool inside;
    bool lazy;
    void (*aborted)(ptm_cause cause, void *self); /* Must not return. */
    ptm_hardware_limits tries_left;
    site_record *site;
    site_record sites[SITE_RECORDS];
    hardware_tally tally;
} hardware_state;

/* The failed commits of the section at one depth. See transactions/escalation.c. */
typedef struct failure_counts {
    uint32_t in_a_row, there, anywhere;
} failure_counts;

typedef struct failure_history {
    failure_counts counts;
    const void *address;
    uint64_t commits; /* The thread's, at the last failure. */
} failure_history;

enum { TRACKED_DEPTHS = 4 };

typedef struct section_state {
    uint32_t depth;
    ptm_status status;
    failure_history failures[TRACKED_DEPTHS];
    const void *suspect;  /* The address whose commit may be starving. */
    uint32_t alert_depth; /* Of the section that has a suspect, or keeps the lock. */
    uint32_t doublings;
    uint64_t allowance; /* Of peeks, commits and calls, until it gives those up. */
} section_state;

/* False if none is left. The next is then twice as large. */
static inline bool spend_allowance(section_state *state)
{
    enum { MOST_DOUBLINGS_OF_ALLOWANCE = 40 };
    if (state->allowance != 0) {
        state->allowance--;
        return true;
    }
    state->doublings += state->doublings < MOST_DOUBLINGS_OF_ALLOWANCE;
    return false;
}

/* Of the calls of ptm_atomic_until that a retry has passed through. */
typedef struct wait_limits {
    uint64_t deadline;
    const ptm_stop *stop;
} wait_limits;

/* PTM_OK unless one has been reached. */
static inline ptm_status limit_status(const wait_limits *limits, uint64_t now)
{
    return ptm_stop_requested(limits->stop) ? PTM_STOPPED
           : now >= limits->deadline        ? PTM_TIMED_OUT
                                            : PTM_OK;
}

/* Some words of one cache line. While it has a `link`, it belongs to the holder of its lock. */
typedef struct awaited_line {
    uintptr_t line;
    struct sleeper *owner;
    struct awaited_line *next, **link;
    uint8_t words;
} awaited_line;

/* See sleepers.h. */
typedef struct sleeper {
    _Atomic uint32_t state;
    bool spins_first; /* Its last sleep was short. */
    awaited_line *lines;
    size_t count, capacity;
    wait_limits limits;      /* Of all its calls, if the plan has any. */
    wait_limits root_limits; /* Of the outermost. */
} sleeper;

typedef struct sleeper_list {
    _Atomic(sleeper_table *) table;
    _Atomic(const uint8_t *) shown;    /* What each live record's `awaited` holds. */
    _Atomic bool awaits_guards;        /* Some sleeper has, since the marks were last shown. */
    _Alignas(UNSHARED) spin_lock lock; /* For showing and hiding them. */
} sleeper_list;

/* The ptm_section that calls get, with the way back to its record. */
typedef struct section_handle {
    ptm_section visible;
    thread_record *self;
} section_handle;

/* What the last review of the mode saw of a thread. It belongs to the reviewer. */
typedef struct thread_review {
    uint64_t work, aborts;
    _Atomic uint64_t in_call_since; /* 0 unless it has been in one call for a whole window. */
} thread_review;

/* One thread's part in a domain. When the thread leaves, the next new one takes it over. */
struct thread_record {
    ptm_tx tx;
    ptm_prep prep;
    _Atomic(ptm_domain *) domain; /* NULL once that is destroyed. */
    uint32_t unusual;
    activity activity;
    engine_kind engine;
    admission admission;
    bool has_company;  /* As the gate's owner it could keep other threads waiting. */
    bool has_deferred; /* This call may have handlers or garbage. */
    frame *root, *innermost;
    attempt_plan plan;
    call usual; /* The usual path's frame, most of which never changes. */
    iteration iteration;
    read_log reads;
    watch_log watches;
    action_log actions;
    reduction_log reductions;
    size_t prepared_actions; /* The action log's length when the root's prepare ended. */
    bool has_nested;         /* The write set may have several entries for a word. */
    uint64_t next_review;    /* In `work`. */
    uint64_t logged_at_review;
    uint64_t backlog; /* Bytes ever allocated, retired or logged for a handler. */
    uint64_t random;
    uint32_t pins;
    software_state software;
    scratch_space scratch;
    snapshot_state snapshot;
    chunk_worker *chunk; /* While it runs chunks of an ordered loop. */
    checker *checker;    /* NULL unless every access must be seen. */
    task_state *task;    /* NULL until its first task. */
    section_state section_state;
    section_handle nested_section; /* The one that is a part of a transaction. */
    thread_record *next_of_thread;
    hardware_state hardware;
    section_handle lent_section; /* The one that ptm_prep_section lends. */
    loop_table *loops;           /* NULL until a loop has something to remember. */

    /* Other threads read what follows. */
    _Alignas(UNSHARED) _Atomic uint64_t presence; /* See presence.h. */
    _Atomic uint64_t dormancy;                    /* See dormancy.h. */
    _Atomic uint32_t holds;                       /* Pins, sections, loops and handlers. */
    _Atomic uint32_t handler_holds;
    section_handle section;
    counters counters;
    limbo limbo;
    _Atomic bool blocked; /* Its thread is in a wait of holdings.h. */

    _Alignas(UNSHARED) _Atomic(occupancy) occupancy;
    _Atomic(thread_record *) next_live;
    thread_record *next_spare, *next_made;
    uint32_t number;
    thread_review reviewed;

    _Alignas(UNSHARED) sleeper sleeper;
};

typedef struct mode_review {
    _Atomic bool busy;
    _Atomic bool on_trial; /* The current mode. */
    _Atomic uint64_t ends; /* The current window. */
    _Atomic(const thread_record *) last_owner;
    uint64_t started, swept;
    bool overran; /* The last window. */
    mode_memory memory;
} mode_review;

/* See history.h. */
typedef struct history_log {
    ptm_stripes heads;
    old_value *entries;
    uint64_t base;
    uint64_t last_used;
    _Alignas(UNSHARED) _Atomic uint64_t cursor;
    fair_lock lock;
} history_log;

/*
 * A domain may have one engine in place of the buffered one. That engine's state for a thread
 * follows the thread's record, and its state for the domain follows this, in one block from malloc.
 */
typedef struct engine_extension {
    size_t thread_bytes;
    void (*start)(thread_record *self); /* For a new record. */
    /* Gives back the memory of logs that are far larger than `needed`; with NULL, of all. */
    void (*trim)(thread_record *self, const size_t *needed);
    /* Whether the gate may open beside the owner's running transaction. If so, it will. */
    bool (*lets_gate_open)(ptm_domain *domain, const thread_record *owner);
} engine_extension;

/* See registry.h. */
typedef struct roster {
    _Atomic(thread_record *) live, made;
    _Atomic uint32_t live_count;
    _Atomic uint32_t threads; /* That have used the domain, and have not exited. */
    thread_record *spare;
    size_t spare_count;
    spin_lock asking; /* Threads to be dormant. */
} roster;

/* See epoch.h. */
typedef struct epoch_state {
    _Atomic uint64_t open; /* For stamps. The announced epoch follows it. */
    _Atomic uint64_t safe;
    _Atomic uint64_t fenced; /* Before the last heavy fence. */
    _Atomic uint64_t fenced_at, thinned_at;
} epoch_state;

/* Invariant 4 of reclaim.h. */
typedef struct garbage_pace {
    spin_lock lock;
    uint64_t held_epoch, booked, paid_at;
} garbage_pace;

typedef struct garbage_ledger {
    _Atomic uint64_t stamped, destroyed, stamped_at_scan; /* In bytes, since the beginning. */
    _Alignas(UNSHARED) _Atomic uint64_t swept_at, scanned_at;
    _Atomic uint64_t neglected_epoch;
    _Atomic bool overfull; /* A thread has too much garbage, and could not wait. */
    garbage_pace pace;
} garbage_ledger;

/* Who makes sure that an announcement is seen. See presence.h. */
typedef enum SMALL_ENUM fencing {
    FENCING_HEAVY,   /* The thread that looks. */
    FENCING_LEAVING, /* Both, since the system has begun to refuse the heavy fence. */
    FENCING_OWN,     /* The thread that announces. */
} fencing;

struct ptm_domain {
    ptm_gate gate; /* See gate.h and detours.h. */
    ptm_stripes stripes;
    ptm_policy policy;
    const policy_rules *rules;
    uint32_t retry_limit;
    ptm_hardware_limits hardware_limits;
    hardware_setup hardware_setup;
    bool lets_readers_peek; /* Invariant 7 of gate.h. */
    bool check;
    bool check_aloud;
    _Atomic(fencing) fencing;
    engine_extension *extension; /* NULL unless it has an engine of its own. */
    _Atomic bool impatient;      /* Someone has waited long for the loop that has the domain. */

    _Alignas(UNSHARED) roster roster;

    /* See gate.h. */
    _Alignas(UNSHARED) _Atomic uint32_t takes_turns;
    _Atomic uint32_t loops_ended;
    _Atomic uint32_t waiting_calls, waiting_loops, queued_in_haste;
    _Atomic uint32_t closings;     /* Since the last review. */
    _Atomic uint64_t turn_started; /* 0 once the owner has no more use for its turn. */
    _Atomic uint64_t loops_pause_until;
    uint64_t state_before_loop;
    bool owner_is_worker;

    /* Counts snapshots, and beside hardware (engines/hardware.h) software transactions. */
    _Alignas(UNSHARED) _Atomic uint32_t in_software;
    _Alignas(UNSHARED) uint64_t clock;
    _Alignas(UNSHARED) _Atomic uint64_t epoch; /* What threads announce. */
    _Alignas(UNSHARED) epoch_state epochs;
    garbage_ledger garbage;
    _Alignas(UNSHARED) sleeper_list sleepers;
    _Alignas(UNSHARED) mode_review review;
    fair_lock lock;
    history_log history;
};

static inline thread_record *record_of_tx(ptm_tx *tx)
{
    return (thread_record *)(void *)tx;
}

static inline thread_record *record_of_prep(ptm_prep *prep)
{
    return (thread_record *)(void *)((char *)prep - offsetof(thread_record, prep));
}

static inline thread_record *record_of_section(ptm_section *section)
{
    return ((section_handle *)(void *)section)->self;
}

static inline ptm_domain *domain_of(const thread_record *self)
{
    return atomic_load_explicit(&self->domain, memory_order_relaxed);
}

/* Sequentially consistent: a scan that misses a new record is before all its announcements. */
#define FOR_LIVE_RECORDS(other, domain)                                          \
    for (thread_record * (other) =                                               \
             atomic_load_explicit(&(domain)->roster.live, memory_order_seq_cst); \
         (other); (other) = atomic_load_explicit(&(other)->next_live, memory_order_seq_cst))

/* Sequentially consistent: pairs with every change of it. */
static inline occupancy occupancy_of(const thread_record *other)
{
    return atomic_load_explicit(&other->occupancy, memory_order_seq_cst);
}

/* Sequentially consistent: this is the fence that RECORD_QUEUED promises. */
static inline void set_occupancy(thread_record *self, occupancy next)
{
    atomic_store_explicit(&self->occupancy, next, memory_order_seq_cst);
}

/* Sequentially consistent: invariant 1 of dormancy.h. */
ALWAYS_INLINE uint64_t dormancy_of(const thread_record *other)
{
    return atomic_load_explicit(&other->dormancy, memory_order_seq_cst);
}

/* Whether its thread has left or is dormant. It is then on the live list only for its garbage. */
static inline bool is_absent(const thread_record *other)
{
    return occupancy_of(other) == RECORD_FREE || dormancy_of(other) >= DORMANCY_CONFIRMED;
}

/* Whether it takes a heavy fence to be sure of seeing that thread's announcement. */
static inline bool may_announce_unseen(const thread_record *other)
{
    return occupancy_of(other) == RECORD_RUNNING && dormancy_of(other) < DORMANCY_CONFIRMED;
}

static inline uint32_t live_count(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->roster.live_count, memory_order_relaxed);
}

/* Sequentially consistent: pairs with each change of it. */
ALWAYS_INLINE fencing fencing_of(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->fencing, memory_order_seq_cst);
}

static inline bool needs_heavy_fence(const ptm_domain *domain)
{
    return fencing_of(domain) != FENCING_OWN;
}

static inline size_t read_count(const thread_record *self)
{
    return (size_t)(self->tx.read_next - self->reads.items);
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
