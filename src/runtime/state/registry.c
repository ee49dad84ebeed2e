/*
 * A record belongs to its domain and, while a thread has it, to that thread. Whichever of the two
 * ends last frees it. `registry` orders a thread's exit against a domain's destruction.
 */
#include "runtime/state/registry.h"

#include "platform/thread.h"
#include "runtime/state/checker.h"
#include "runtime/state/gate_word.h"
#include "runtime/state/limbo.h"
#include "runtime/state/presence.h"
#include "runtime/state/sleepers.h"
#include "runtime/state/task_state.h"
#include "support/grow.h"

#include <pthread.h>

enum { SPARES_WITH_LOGS = 64 };

/* A busy thread has a few batches waiting for the readers. */
enum { KEPT_GARBAGE_BYTES = 8 * GARBAGE_BATCH_BYTES };

_Atomic(void (*)(void)) ptm_thread_exit_hook;

static pthread_mutex_t registry = PTHREAD_MUTEX_INITIALIZER;
static char no_records; /* Stands for an empty list in a thread's exit call. */

static void lock_registry(void)
{
    pthread_mutex_lock(&registry);
}

static void unlock_registry(void)
{
    pthread_mutex_unlock(&registry);
}

/* A child must not inherit it locked by a thread that the child does not have. */
static __attribute__((constructor)) void guard_against_fork(void)
{
    (void)pthread_atfork(lock_registry, unlock_registry, unlock_registry);
}

static void release_logs(thread_record *self, const ptm_domain *domain)
{
    if (domain->extension)
        domain->extension->trim(self, NULL);
    ptm_write_set_release(&self->tx.writes);
    ptm_checker_destroy(self->checker);
    ptm_task_state_destroy(self->task);
    free((void *)self->reads.items);
    free(self->watches.items);
    free(self->software.held);
    free(self->software.guards);
    free(self->reductions.items);
    free(self->actions.items);
    free(self->sleeper.lines);
    free(self->loops);
    release_scratch(&self->scratch);
    self->loops = NULL;
    self->sleeper.lines = NULL;
    self->sleeper.capacity = 0;
    self->checker = NULL;
    self->task = NULL;
    self->reads = (read_log){0};
    self->watches = (watch_log){0};
    self->software = (software_state){0};
    self->reductions = (reduction_log){0};
    self->actions = (action_log){0};
}

static bool make_logs(thread_record *self, const ptm_domain *domain)
{
    if (self->tx.writes.entries ||
        (ptm_write_set_init(&self->tx.writes) &&
         RESERVE(self->reads.items, self->reads.capacity, FIRST_LOG_CAPACITY) &&
         RESERVE(self->watches.items, self->watches.capacity, FIRST_LOG_CAPACITY) &&
         (!ptm_checker_is_wanted(domain) || (self->checker = ptm_checker_create(domain)))))
        return true;
    release_logs(self, domain);
    return false;
}

static thread_record *make_record(ptm_domain *domain)
{
    thread_record *const self = calloc_unshared(
        1, sizeof *self + (domain->extension ? domain->extension->thread_bytes : 0));
    if (!self || !make_logs(self, domain)) {
        free_aligned(self);
        return NULL;
    }
    self->next_made = atomic_load_explicit(&domain->roster.made, memory_order_relaxed);
    self->number = self->next_made ? self->next_made->number + 1 : 0;
    /* Threads beyond the tags sign their commits with 0, and recognize none as their own. */
    const uint64_t tag = self->number + 1 < 1 << PTM_STRIPE_TAG_BITS ? self->number + 1 : 0;
    self->tx.tag = tag ? tag : UINT64_MAX;
    self->tx.stripes = self->prep.stripes = domain->stripes;
    self->prep.tx = &self->tx;
    self->section = (section_handle){
        {.gate = &domain->gate, .clock = &domain->clock, .tag = tag, .stripes = domain->stripes},
        self};
    suspend_section(self);
    self->nested_section = self->lent_section = self->section;
    self->usual.own.self = self;
    self->random = self->number;
    if (domain->rules->first_path == PTM_PATH_HARDWARE || self->checker || domain->extension)
        self->unusual = UNUSUAL_DOMAIN;
    if (domain->extension)
        domain->extension->start(self);
    atomic_init(&self->domain, domain);
    /* Release: pairs with newest_record. */
    atomic_store_explicit(&domain->roster.made, self, memory_order_release);
    return self;
}

static thread_record *take_spare(ptm_domain *domain)
{
    thread_record *const self = domain->roster.spare;
    if (!make_logs(self, domain))
        return NULL;
    domain->roster.spare = self->next_spare;
    domain->roster.spare_count--;
    return self;
}

static void add_to_count(_Atomic uint32_t *count, int32_t change)
{
    atomic_fetch_add_explicit(count, (uint32_t)change, memory_order_relaxed);
}

/* Sequentially consistent, here and below: they pair with FOR_LIVE_RECORDS and occupancy_of. */
static void add_to_live(ptm_domain *domain, thread_record *self)
{
    atomic_store_explicit(&self->next_live,
                          atomic_load_explicit(&domain->roster.live, memory_order_relaxed),
                          memory_order_seq_cst);
    atomic_store_explicit(&domain->roster.live, self, memory_order_seq_cst);
    add_to_count(&domain->roster.live_count, 1);
}

static thread_record *take_record(ptm_domain *domain)
{
    FOR_LIVE_RECORDS (other, domain) {
        if (occupancy_of(other) == RECORD_FREE) {
            set_occupancy(other, RECORD_RUNNING);
            return other;
        }
    }
    thread_record *const self = domain->roster.spare ? take_spare(domain) : make_record(domain);
    if (!self)
        return NULL;
    set_occupancy(self, RECORD_RUNNING);
    add_to_live(domain, self);
    return self;
}

/* Sequentially consistent: invariant 2 of dormancy.h. */
static bool was_unlisted(thread_record *self)
{
    return atomic_exchange_explicit(&self->dormancy, 0, memory_order_seq_cst) == DORMANCY_UNLISTED;
}

void ptm_record_revive(thread_record *self)
{
    if (!was_unlisted(self))
        return;
    lock_registry();
    add_to_live(domain_of(self), self);
    unlock_registry();
    ptm_sleepers_admit(self);
}

static bool clear_if_empty(limbo *waiting)
{
    spin_lock_take(&waiting->lock);
    const bool empty = waiting->done == waiting->count;
    if (empty) {
        free(waiting->items);
        waiting->items = NULL;
        waiting->capacity = waiting->count = waiting->done = 0;
        waiting->fresh_bytes = 0;
        atomic_store_explicit(&waiting->published, 0, memory_order_relaxed);
        atomic_store_explicit(&waiting->stamped, 0, memory_order_relaxed);
    }
    spin_lock_release(&waiting->lock);
    return empty;
}

/* Sequentially consistent: a dormant thread may be coming back, and sees this or prevents it. */
static bool may_unlist(thread_record *other)
{
    uint64_t confirmed = DORMANCY_CONFIRMED;
    if (occupancy_of(other) == RECORD_FREE)
        return clear_if_empty(&other->limbo);
    /* Only the holder of `asking` confirms, so the thread cannot have made garbage meanwhile. */
    return dormancy_of(other) == confirmed && !limbo_has_garbage(&other->limbo) &&
           atomic_compare_exchange_strong_explicit(&other->dormancy, &confirmed, DORMANCY_UNLISTED,
                                                   memory_order_seq_cst, memory_order_seq_cst);
}

static void make_spare(roster *all, thread_record *other)
{
    other->next_spare = all->spare;
    all->spare = other;
    if (++all->spare_count > SPARES_WITH_LOGS)
        release_logs(other, domain_of(other));
}

/* Of all records, or of `only` one. The caller holds `registry`. */
static void prune(roster *all, const thread_record *only)
{
    _Atomic(thread_record *) *link = &all->live;
    for (thread_record *other; (other = atomic_load_explicit(link, memory_order_relaxed));) {
        if ((only && other != only) || !may_unlist(other)) {
            link = &other->next_live;
            continue;
        }
        /* Sequentially consistent: a scan that misses the record sees all that its thread did. */
        atomic_store_explicit(link, atomic_load_explicit(&other->next_live, memory_order_relaxed),
                              memory_order_seq_cst);
        add_to_count(&all->live_count, -1);
        if (occupancy_of(other) == RECORD_FREE)
            make_spare(all, other);
        if (only)
            return;
    }
}

void ptm_records_prune(ptm_domain *domain)
{
    spin_lock_take(&domain->roster.asking);
    lock_registry();
    prune(&domain->roster, NULL);
    unlock_registry();
    spin_lock_release(&domain->roster.asking);
}

/* Frees this thread's records whose domains are gone. The caller holds `registry`. */
static void forget_destroyed_domains(void)
{
    for (thread_record **link = &ptm_thread_records; *link;) {
        thread_record *const self = *link;
        if (domain_of(self)) {
            link = &self->next_of_thread;
            continue;
        }
        *link = self->next_of_thread;
        if (ptm_recent_record == self)
            ptm_recent_record = NULL;
        free_aligned(self);
    }
}

/* A thread may end in a section, and even while that holds the other threads back. */
static void leave(thread_record *self)
{
    if (self->admission == ADMITTED_LOCKED)
        gate_unlock(domain_of(self));
    if (self->unusual & UNUSUAL_KEEPS_LOCK)
        release_kept_lock(self);
    self->unusual &= ~(uint32_t)UNUSUAL_SUSPECTS;
    self->admission = ADMITTED_NOT;
    suspend_section(self);
    self->section_state = (section_state){0};
    self->pins = 0;
    atomic_store_explicit(&self->holds, 0, memory_order_relaxed);
    withdraw(self);
    ptm_record_trim(self, 0);
    set_occupancy(self, RECORD_FREE);
    if (was_unlisted(self))
        add_to_live(domain_of(self), self);
    add_to_count(&domain_of(self)->roster.threads, -1);
    prune(&domain_of(self)->roster, self);
}

/* The caller holds `registry`. */
static void leave_all(void)
{
    forget_destroyed_domains();
    while (ptm_thread_records) {
        thread_record *const self = ptm_thread_records;
        ptm_thread_records = self->next_of_thread;
        leave(self);
    }
    ptm_recent_record = NULL;
}

static void on_thread_exit(void *records)
{
    ptm_thread_records = records == &no_records ? NULL : records;
    void (*const hook)(void) = atomic_load_explicit(&ptm_thread_exit_hook, memory_order_relaxed);
    if (hook)
        hook();
    if (!ptm_thread_records)
        return;
    lock_registry();
    leave_all();
    unlock_registry();
}

/*
 * After each change of the thread's list, under `registry`. The exit call is given the list, since
 * the thread's variables may be gone by then.
 */
static bool renew_exit_call(void)
{
    return ptm_call_at_thread_exit(on_thread_exit,
                                   ptm_thread_records ? (void *)ptm_thread_records : &no_records);
}

void ptm_leave_all_domains(void)
{
    if (!ptm_thread_records)
        return;
    lock_registry();
    leave_all();
    (void)renew_exit_call();
    unlock_registry();
}

void ptm_idle_in_domains(void)
{
    for (thread_record *self = ptm_thread_records; self; self = self->next_of_thread) {
        /* Only leaving ends a pin that was left open, and lets others collect the garbage. */
        if (holds_of(self) != 0 || self->limbo.fresh_bytes >= GARBAGE_BATCH_BYTES ||
            limbo_stamped_bytes(&self->limbo) > KEPT_GARBAGE_BYTES) {
            ptm_leave_all_domains();
            return;
        }
        /* Release: whoever takes the gate over sees all that the thread did as its owner. */
        atomic_store_explicit(&self->occupancy, RECORD_WAITING, memory_order_release);
    }
}

void ptm_resume_in_domains(void)
{
    for (thread_record *self = ptm_thread_records; self; self = self->next_of_thread)
        set_occupancy(self, RECORD_RUNNING);
}

/* The library may be a part of a plugin, and a thread that exits later must not call into it. */
static __attribute__((destructor(101))) void on_unload(void)
{
    /* Where threads are killed first, one of them may have held the lock. */
    if (unloading_can_end_threads())
        lock_registry();
    ptm_cancel_thread_exit_calls();
    if (unloading_can_end_threads())
        unlock_registry();
}

static thread_record *join(ptm_domain *domain)
{
    forget_destroyed_domains();
    thread_record *const self = renew_exit_call() ? take_record(domain) : NULL;
    if (!self)
        return NULL;
    add_to_count(&domain->roster.threads, 1);
    ptm_sleepers_admit(self);
    self->next_of_thread = ptm_thread_records;
    ptm_thread_records = self;
    (void)renew_exit_call();
    return self;
}

thread_record *ptm_record_of_thread(ptm_domain *domain)
{
    thread_record *found = ptm_thread_records;
    while (found && domain_of(found) != domain)
        found = found->next_of_thread;
    if (!found) {
        lock_registry();
        found = join(domain);
        unlock_registry();
    }
    return found;
}

void ptm_records_keep_only(thread_record *self)
{
    roster *const all = &domain_of(self)->roster;
    atomic_init(&self->next_live, NULL);
    atomic_init(&self->dormancy, 0);
    atomic_init(&all->live, self);
    atomic_init(&all->live_count, 1);
    atomic_init(&all->threads, 1);
    spin_lock_release(&all->asking);
}

void ptm_records_release(ptm_domain *domain)
{
    lock_registry();
    for (thread_record *self = atomic_load_explicit(&domain->roster.made, memory_order_relaxed),
                       *next;
         self; self = next) {
        next = self->next_made;
        release_logs(self, domain);
        free(self->limbo.items);
        if (occupancy_of(self) == RECORD_FREE)
            free_aligned(self);
        else
            atomic_store_explicit(&self->domain, NULL, memory_order_relaxed);
    }
    if (ptm_thread_records) {
        forget_destroyed_domains();
        (void)renew_exit_call();
    }
    unlock_registry();
}

void ptm_record_trim(thread_record *self, size_t needed)
{
    if (is_oversized(write_set_capacity(&self->tx.writes), needed))
        ptm_write_set_trim(&self->tx.writes);
    TRIM(self->reads.items, self->reads.capacity, needed);
    TRIM(self->watches.items, self->watches.capacity, needed);
    TRIM(self->software.held, self->software.held_capacity, needed);
    TRIM(self->software.guards, self->software.guard_capacity, needed);
    if (domain_of(self)->extension)
        domain_of(self)->extension->trim(self, &needed);
    TRIM(self->reductions.items, self->reductions.capacity, needed);
    TRIM(self->sleeper.lines, self->sleeper.capacity, needed);
    if (self->actions.count == 0)
        TRIM(self->actions.items, self->actions.capacity, needed);
}
