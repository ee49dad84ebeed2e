/*
 * A record belongs to its domain and, while a thread has it, to that thread. Whichever of the two
 * ends last frees it. `registry` orders a thread's exit against a domain's destruction.
 */
#include "runtime/state/registry.h"

#include "runtime/state/checker.h"
#include "runtime/state/gate_word.h"
#include "runtime/state/presence.h"
#include "runtime/state/reclaim.h"
#include "runtime/state/sleepers.h"
#include "runtime/state/task_state.h"
#include "support/grow.h"

#include <pthread.h>

enum { FIRST_LOG_CAPACITY = 256, TRIM_ABOVE = 4096, TRIM_SLACK = 8, SPARES_WITH_LOGS = 64 };

/* A busy thread has a few batches waiting for the readers. */
enum { KEPT_GARBAGE_BYTES = 8 * RECLAIM_BATCH_BYTES };

_Thread_local thread_record *ptm_recent_record;
_Thread_local thread_record *ptm_thread_records;
_Atomic(void (*)(void)) ptm_thread_exit_hook;

static pthread_mutex_t registry = PTHREAD_MUTEX_INITIALIZER;
static pthread_key_t exit_key;
static bool have_exit_key;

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

static void release_logs(thread_record *self)
{
    ptm_write_set_release(&self->tx.writes);
    ptm_checker_destroy(self->checker);
    ptm_task_state_destroy(self->task);
    free((void *)self->reads.items);
    free(self->watches.items);
    free(self->software.held);
    free(self->software.guards);
    free(self->write_through.held);
    free(self->reductions.items);
    free(self->actions.items);
    free(self->sleeper.words);
    free(self->loops);
    self->loops = NULL;
    self->sleeper.words = NULL;
    self->sleeper.capacity = 0;
    self->checker = NULL;
    self->task = NULL;
    self->reads = (read_log){0};
    self->watches = (watch_log){0};
    self->software = (software_state){0};
    self->write_through = (write_through_state){0};
    self->reductions = (reduction_log){0};
    self->actions = (action_log){0};
}

static bool make_logs(thread_record *self, const ptm_domain *domain)
{
    if (self->tx.writes.entries ||
        (ptm_write_set_init(&self->tx.writes) &&
         RESERVE(self->reads.items, self->reads.capacity, FIRST_LOG_CAPACITY) &&
         RESERVE(self->watches.items, self->watches.capacity, FIRST_LOG_CAPACITY) &&
         (!domain->check || (self->checker = ptm_checker_create()))))
        return true;
    release_logs(self);
    return false;
}

static thread_record *make_record(ptm_domain *domain)
{
    thread_record *const self = calloc_unshared(1, sizeof *self);
    if (!self || !make_logs(self, domain)) {
        free(self);
        return NULL;
    }
    self->next_made = atomic_load_explicit(&domain->made, memory_order_relaxed);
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
    self->nested_section = self->prepare_section = self->section;
    self->usual.own.self = self;
    self->random = self->number;
    if (domain->rules->first_path == PTM_PATH_HARDWARE || domain->check || domain->writes_through)
        self->unusual = UNUSUAL_DOMAIN;
    atomic_init(&self->domain, domain);
    /* Release: pairs with newest_record. */
    atomic_store_explicit(&domain->made, self, memory_order_release);
    return self;
}

static thread_record *take_spare(ptm_domain *domain)
{
    thread_record *const self = domain->spare;
    if (!make_logs(self, domain))
        return NULL;
    domain->spare = self->next_spare;
    domain->spare_count--;
    return self;
}

/* Sequentially consistent, all: they pair with FOR_LIVE_RECORDS and occupancy_of. */
static thread_record *take_record(ptm_domain *domain)
{
    FOR_LIVE_RECORDS (other, domain) {
        if (occupancy_of(other) == RECORD_FREE) {
            atomic_store_explicit(&other->occupancy, RECORD_RUNNING, memory_order_seq_cst);
            return other;
        }
    }
    thread_record *const self = domain->spare ? take_spare(domain) : make_record(domain);
    if (!self)
        return NULL;
    atomic_store_explicit(&self->occupancy, RECORD_RUNNING, memory_order_seq_cst);
    atomic_store_explicit(&self->next_live,
                          atomic_load_explicit(&domain->live, memory_order_relaxed),
                          memory_order_seq_cst);
    atomic_store_explicit(&domain->live, self, memory_order_seq_cst);
    return self;
}

static bool clear_if_empty(limbo *waiting)
{
    spin_lock_take(&waiting->lock);
    const bool empty = waiting->done == waiting->count;
    if (empty) {
        free(waiting->items);
        waiting->items = NULL;
        waiting->capacity = waiting->count = waiting->done = waiting->stamped = 0;
        waiting->fresh_bytes = 0;
        atomic_store_explicit(&waiting->published, 0, memory_order_relaxed);
    }
    spin_lock_release(&waiting->lock);
    return empty;
}

static void shelve(thread_record *other)
{
    ptm_domain *const domain = domain_of(other);
    _Atomic(thread_record *) *link = &domain->live;
    thread_record *found;
    while ((found = atomic_load_explicit(link, memory_order_relaxed)) && found != other)
        link = &found->next_live;
    if (!found || occupancy_of(other) != RECORD_FREE || !clear_if_empty(&other->limbo))
        return;
    /* Sequentially consistent: a scan that misses the record sees all that its thread did. */
    atomic_store_explicit(link, atomic_load_explicit(&other->next_live, memory_order_relaxed),
                          memory_order_seq_cst);
    other->next_spare = domain->spare;
    domain->spare = other;
    if (++domain->spare_count > SPARES_WITH_LOGS)
        release_logs(other);
}

void ptm_record_shelve(thread_record *other)
{
    lock_registry();
    shelve(other);
    unlock_registry();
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
        free(self);
    }
}

/* A thread may end in a section, and even while that holds the other threads back. */
static void leave(thread_record *self)
{
    if (self->admission == ADMITTED_LOCKED)
        gate_unlock(domain_of(self));
    self->admission = ADMITTED_NOT;
    suspend_section(self);
    self->section_state = (section_state){0};
    self->pins = 0;
    atomic_store_explicit(&self->holds, 0, memory_order_relaxed);
    withdraw(self);
    ptm_record_trim(self, 0);
    atomic_store_explicit(&self->occupancy, RECORD_FREE, memory_order_seq_cst);
    shelve(self);
}

void ptm_leave_all_domains(void)
{
    if (!ptm_thread_records)
        return;
    lock_registry();
    forget_destroyed_domains();
    while (ptm_thread_records) {
        thread_record *const self = ptm_thread_records;
        ptm_thread_records = self->next_of_thread;
        leave(self);
    }
    ptm_recent_record = NULL;
    unlock_registry();
}

void ptm_idle_in_domains(void)
{
    for (thread_record *self = ptm_thread_records; self; self = self->next_of_thread) {
        /* Only leaving ends a pin that was left open, and lets others collect the garbage. */
        if (holds_of(self) != 0 || limbo_is_due(&self->limbo) ||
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

static void on_thread_exit(void *unused)
{
    (void)unused;
    void (*const hook)(void) = atomic_load_explicit(&ptm_thread_exit_hook, memory_order_relaxed);
    if (hook)
        hook();
    ptm_leave_all_domains();
}

/* The library may be a part of a plugin, and a thread that exits later must not call into it. */
static __attribute__((destructor(101))) void on_unload(void)
{
    lock_registry();
    if (have_exit_key)
        pthread_key_delete(exit_key);
    have_exit_key = false;
    unlock_registry();
}

static thread_record *join(ptm_domain *domain)
{
    have_exit_key = have_exit_key || pthread_key_create(&exit_key, on_thread_exit) == 0;
    if (!have_exit_key || pthread_setspecific(exit_key, &exit_key) != 0)
        return NULL;
    forget_destroyed_domains();
    thread_record *const self = take_record(domain);
    if (!self)
        return NULL;
    ptm_sleepers_admit(self);
    self->next_of_thread = ptm_thread_records;
    ptm_thread_records = self;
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

void ptm_records_release(ptm_domain *domain)
{
    lock_registry();
    for (thread_record *self = atomic_load_explicit(&domain->made, memory_order_relaxed), *next;
         self; self = next) {
        next = self->next_made;
        release_logs(self);
        free(self->limbo.items);
        if (occupancy_of(self) == RECORD_FREE)
            free(self);
        else
            atomic_store_explicit(&self->domain, NULL, memory_order_relaxed);
    }
    forget_destroyed_domains();
    unlock_registry();
}

static bool is_oversized(size_t capacity, size_t needed)
{
    return capacity > TRIM_ABOVE && capacity / TRIM_SLACK > needed;
}

static void *trim_log(void *items, size_t *capacity, size_t needed, size_t item_size)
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

void ptm_record_trim(thread_record *self, size_t needed)
{
    if (is_oversized(write_set_capacity(&self->tx.writes), needed))
        ptm_write_set_trim(&self->tx.writes);
    TRIM(self->reads.items, self->reads.capacity, needed);
    TRIM(self->watches.items, self->watches.capacity, needed);
    TRIM(self->software.held, self->software.held_capacity, needed);
    TRIM(self->software.guards, self->software.guard_capacity, needed);
    TRIM(self->write_through.held, self->write_through.held_capacity, needed);
    TRIM(self->reductions.items, self->reductions.capacity, needed);
    TRIM(self->sleeper.words, self->sleeper.capacity, needed);
    if (self->actions.count == 0)
        TRIM(self->actions.items, self->actions.capacity, needed);
}
