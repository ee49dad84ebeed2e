/*
 * A member is on two lists: its domain's and, while taken by a thread, that thread's. Whichever of
 * the two ends last frees it. `registry` orders a thread's exit against a domain's destruction.
 */
#include "runtime/member.h"

#include "runtime/check.h"
#include "runtime/gate.h"
#include "runtime/write_set.h"
#include "support/grow.h"

#include <pthread.h>

enum { FIRST_LOG_CAPACITY = 256, TRIM_ABOVE = 4096, TRIM_SLACK = 8 };

_Thread_local member *ptm_recent_member;
static _Thread_local member *thread_members;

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

static void release_logs(member *self)
{
    ptm_write_set_release(&self->tx.writes);
    ptm_checker_destroy(self->checker);
    free((void *)self->reads);
    free(self->watches);
    free(self->held);
    free(self->reductions);
    free(self->actions);
    free(self->limbo.items);
}

static member *make_member(ptm_domain *domain)
{
    member *const self = calloc_unshared(1, sizeof *self);
    if (!self)
        return NULL;
    if (!ptm_write_set_init(&self->tx.writes) ||
        !RESERVE(self->reads, self->read_capacity, FIRST_LOG_CAPACITY) ||
        !RESERVE(self->watches, self->watch_capacity, FIRST_LOG_CAPACITY) ||
        (domain->check && !(self->checker = ptm_checker_create()))) {
        release_logs(self);
        free(self);
        return NULL;
    }
    self->next_of_domain = first_member(domain);
    self->number = self->next_of_domain ? self->next_of_domain->number + 1 : 0;
    /* Threads beyond the tags sign their commits with 0, and recognize none as their own. */
    self->tx.tag = self->number + 1 < 1 << PTM_STRIPE_TAG_BITS ? self->number + 1 : UINT64_MAX;
    self->tx.stripes = self->prep.stripes = domain->stripes;
    self->random = self->number;
    self->software_first = domain->rules->first_path == PTM_PATH_SOFTWARE && !self->checker;
    atomic_init(&self->domain, domain);
    atomic_init(&self->taken, true);
    /* Sequentially consistent: pairs with first_member. */
    atomic_store_explicit(&domain->members, self, memory_order_seq_cst);
    return self;
}

/* Frees this thread's members whose domains are gone. The caller holds `registry`. */
static void forget_destroyed_domains(void)
{
    for (member **link = &thread_members; *link;) {
        member *const self = *link;
        if (domain_of(self)) {
            link = &self->next_of_thread;
            continue;
        }
        *link = self->next_of_thread;
        if (ptm_recent_member == self)
            ptm_recent_member = NULL;
        free(self);
    }
}

static void leave_all_domains(void *unused)
{
    (void)unused;
    lock_registry();
    forget_destroyed_domains();
    while (thread_members) {
        member *const self = thread_members;
        thread_members = self->next_of_thread;
        self->pins = 0;
        withdraw(self);
        self->largest_recent_log = 0;
        ptm_member_trim(self);
        member_give_up(self);
    }
    ptm_recent_member = NULL;
    unlock_registry();
}

static bool try_take(member *candidate)
{
    /* Acquire: pairs with member_give_up. */
    return !atomic_load_explicit(&candidate->taken, memory_order_relaxed) &&
           !atomic_exchange_explicit(&candidate->taken, true, memory_order_acquire);
}

static member *take_any(ptm_domain *domain)
{
    member *self = first_member(domain);
    while (self && !try_take(self))
        self = self->next_of_domain;
    if (self)
        atomic_store_explicit(&self->left_garbage, false, memory_order_relaxed);
    return self ? self : make_member(domain);
}

member *ptm_member_hire(ptm_domain *domain)
{
    lock_registry();
    member *const self = take_any(domain);
    unlock_registry();
    return self;
}

bool ptm_member_borrow(member *other)
{
    if (atomic_load_explicit(&other->taken, memory_order_relaxed))
        return false;
    lock_registry();
    const bool borrowed = try_take(other);
    unlock_registry();
    return borrowed;
}

static member *take_member(ptm_domain *domain)
{
    have_exit_key = have_exit_key || pthread_key_create(&exit_key, leave_all_domains) == 0;
    if (!have_exit_key || pthread_setspecific(exit_key, &exit_key) != 0)
        return NULL;
    forget_destroyed_domains();
    member *const self = take_any(domain);
    if (!self)
        return NULL;
    self->next_of_thread = thread_members;
    thread_members = self;
    return self;
}

ptm_status ptm_member_join(ptm_domain *domain, member **self)
{
    *self = NULL;
    if (running_member())
        return ptm_fail(PTM_MISUSE, "a transaction cannot nest in one of another domain");
    member *found = thread_members;
    while (found && domain_of(found) != domain)
        found = found->next_of_thread;
    if (!found) {
        lock_registry();
        found = take_member(domain);
        unlock_registry();
        if (!found)
            return ptm_fail_plainly(PTM_NO_MEMORY);
    }
    *self = ptm_recent_member = found;
    return PTM_OK;
}

void ptm_members_release(ptm_domain *domain)
{
    lock_registry();
    for (member *self = first_member(domain), *next; self; self = next) {
        next = self->next_of_domain;
        release_logs(self);
        if (try_take(self))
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

void ptm_member_trim(member *self)
{
    const size_t needed = self->largest_recent_log;
    self->largest_recent_log = 0;
    if (is_oversized(write_set_capacity(&self->tx.writes), needed))
        ptm_write_set_trim(&self->tx.writes);
    self->reads = trim_log((void *)self->reads, &self->read_capacity, needed, sizeof *self->reads);
    self->watches = trim_log(self->watches, &self->watch_capacity, needed, sizeof *self->watches);
    self->held = trim_log(self->held, &self->held_capacity, needed, sizeof *self->held);
    self->reductions =
        trim_log(self->reductions, &self->reduction_capacity, needed, sizeof(reduction));
    if (self->action_count == 0)
        self->actions = trim_log(self->actions, &self->action_capacity, needed, sizeof(action));
}
