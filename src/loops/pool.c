#include "loops/pool.h"

#include "loops/mailbox.h"
#include "runtime/state/domain.h"

/* All but the mailbox is under the pool's lock. An offer of no work tells the thread to end. */
struct pool_thread {
    mailbox box;
    pool_thread *next;       /* In the pool. */
    pool_thread *next_hired; /* In its team. */
    bool hired;
    bool deferred;   /* Its offer is left to the thread that has the delayed one. */
    bool needs_wake; /* This belongs to whoever made its offer. */
    bool lost;       /* It has ended in a task, so the team's caller frees this. */
};

static struct pool {
    _Alignas(UNSHARED) spin_lock lock;
    team *teams;
    pool_thread *threads; /* Oldest first. */
    uint32_t size;
    uint32_t stopping; /* Threads that have been told to end. */
    bool has_ended_thread;
    pthread_t last_ended; /* Each thread that ends joins the one before. */
    _Alignas(UNSHARED) _Atomic uint32_t spare_places;
} pool;

static _Thread_local const team *current_team __attribute__((tls_model("initial-exec")));

void ptm_team_open(team *own, const ptm_domain *domain, uint32_t kinds, team_fn *run, void *arg)
{
    own->run = run;
    own->arg = arg;
    own->prompt = UINT32_MAX;
    own->parts = NULL;
    own->part_size = 0;
    own->outer = current_team;
    own->hired = NULL;
    own->spare_places = 0;
    own->listed = false;
    atomic_init(&own->guests, 0);
    ptm_holdings_gather(&own->held);
    ptm_holdings_add(&own->held, domain, kinds | HOLDS_CALL);
    ptm_inherited = &own->held;
    current_team = own;
}

void ptm_team_close(const team *own)
{
    ptm_inherited = own->held.outer;
    current_team = own->outer;
}

bool ptm_must_run_alone(void)
{
    return ptm_holdings_include(ptm_inherited, NULL, HOLDS_DOMAIN);
}

/* Under the pool's lock. The link that leads to the thread, or else the last. */
static pool_thread **link_to(const pool_thread *thread)
{
    pool_thread **link = &pool.threads;
    while (*link && *link != thread)
        link = &(*link)->next;
    return link;
}

/* Likewise. After a fork in one of its tasks, the child's pool does not know the thread. */
static void remove_thread(const pool_thread *thread)
{
    pool_thread **const link = link_to(thread);
    if (!*link)
        return;
    *link = thread->next;
    pool.size--;
}

/* A thread that ends in a task is no longer the pool's. */
static void forget_if_unwinding(pool_thread *const *serving)
{
    if (!*serving)
        return;
    ptm_leave_all_domains();
    spin_lock_take(&pool.lock);
    remove_thread(*serving);
    (*serving)->lost = true;
    spin_lock_release(&pool.lock);
    pthread_detach(pthread_self());
    ptm_mailbox_finish(&(*serving)->box);
}

/* The team has lasted, so its workers may be blocked: it gets all the threads that it asked for. */
static void call_in_deferred(const team *one)
{
    for (pool_thread *other = NULL;;) {
        spin_lock_take(&pool.lock);
        other = !one->listed ? NULL : other ? other->next_hired : one->hired;
        const bool wakes =
            other && other->deferred && ptm_mailbox_offer(&other->box, OFFER_SURPLUS);
        spin_lock_release(&pool.lock);
        if (!other)
            return;
        if (wakes)
            ptm_mailbox_wake(&other->box);
    }
}

static void serve(pool_thread *self, const team *one, cpu_mask *allowed)
{
    ON_EXIT(forget_if_unwinding) pool_thread *serving = self;
    sanitizer_acquire(&self->box);
    const uint32_t index = self->box.index;
    prefetch_bytes(one->arg, WORK_PREFETCHED_BYTES);
    prefetch_bytes((const void *)((uintptr_t)one->parts + index * one->part_size), one->part_size);
    if (mailbox_kind(&self->box) == OFFER_DELAYED)
        call_in_deferred(one);
    ptm_thread_adopt(&one->settings, index, allowed);
    ptm_resume_in_domains();
    ptm_inherited = &one->held;
    current_team = one;
    one->run(one->arg, index);
    ptm_inherited = NULL;
    current_team = NULL;
    ptm_idle_in_domains();
    /* A signal that the program has since blocked on its own threads must not arrive here. */
    ptm_thread_block_signals();
    serving = NULL;
    ptm_mailbox_finish(&self->box);
}

/* Releases the pool's lock. */
static void join_last_ended(bool ends_too)
{
    const bool joins = pool.has_ended_thread;
    const pthread_t last = pool.last_ended;
    pool.has_ended_thread = ends_too;
    if (ends_too)
        pool.last_ended = pthread_self();
    spin_lock_release(&pool.lock);
    if (joins)
        pthread_join(last, NULL);
}

static void *live(void *arg)
{
    pool_thread *const self = arg;
    cpu_mask allowed = {0};
    for (;;) {
        bool accepted = ptm_mailbox_accept_soon(&self->box);
        if (!accepted) {
            ptm_leave_all_domains();
            accepted = ptm_mailbox_accept(&self->box);
        }
        if (accepted && mailbox_work(&self->box)) {
            serve(self, mailbox_work(&self->box), &allowed);
            continue;
        }
        ptm_leave_all_domains();
        spin_lock_take(&pool.lock);
        pool.stopping -= accepted;
        if (accepted || !self->hired)
            break;
        spin_lock_release(&pool.lock);
    }
    remove_thread(self);
    join_last_ended(true);
    free_aligned(self);
    return NULL;
}

/* Under the pool's lock. */
static void enlist(team *own, pool_thread *thread, uint32_t index, uint64_t now)
{
    mailbox_reserve(&thread->box, own, index, now);
    thread->hired = true;
    thread->next_hired = own->hired;
    own->hired = thread;
}

/* Likewise. Those after the first `prompt` would only take a CPU from another. */
static uint32_t hire_idle_threads(team *own, uint32_t wanted, uint32_t prompt, uint64_t now)
{
    uint32_t hired = 0;
    for (pool_thread *one = pool.threads; one && hired < wanted; one = one->next) {
        if (one->hired)
            continue;
        enlist(own, one, ++hired, now);
        one->deferred = hired > prompt + 1;
        one->needs_wake =
            !one->deferred &&
            ptm_mailbox_offer(&one->box, hired <= prompt ? OFFER_PROMPT : OFFER_DELAYED);
    }
    return hired;
}

static bool add_thread(team *own, uint32_t index, offer_kind kind)
{
    pool_thread *const added = calloc_unshared(1, sizeof *added);
    if (!added)
        return false;
    spin_lock_take(&pool.lock);
    *link_to(NULL) = added;
    enlist(own, added, index, now_nanoseconds());
    (void)ptm_mailbox_offer(&added->box, kind);
    spin_lock_release(&pool.lock);
    if (ptm_thread_start(&own->settings, index, live, added))
        return true;
    /* The team frees it, since another of its threads may be looking at it. */
    spin_lock_take(&pool.lock);
    *link_to(added) = added->next;
    added->lost = true;
    spin_lock_release(&pool.lock);
    return false;
}

uint32_t ptm_team_hire(team *own, uint32_t wanted, bool flexible)
{
    if (wanted == 0)
        return 0;
    if (!flexible)
        (void)ptm_affinity_read(&own->settings.allowed);
    ptm_thread_read_settings(&own->settings);
    const uint32_t prompt = LESSER(wanted, own->prompt);
    const uint64_t now = now_nanoseconds();
    spin_lock_take(&pool.lock);
    uint32_t hired = hire_idle_threads(own, wanted, prompt, now);
    const uint32_t room = !own->outer ? wanted : wanted > pool.size ? wanted - pool.size : 0;
    const uint32_t most = own->last_index = LESSER(wanted, hired + room);
    /* Counted before they start, or the first one's inner loop would add the rest again. */
    pool.size += most - hired;
    own->spare_places = flexible ? wanted - most : 0;
    if (own->spare_places != 0)
        atomic_fetch_add_explicit(&pool.spare_places, own->spare_places, memory_order_relaxed);
    own->next = pool.teams;
    pool.teams = own;
    own->listed = true;
    spin_lock_release(&pool.lock);
    for (pool_thread *one = own->hired; one; one = one->next_hired)
        if (one->needs_wake)
            ptm_mailbox_wake(&one->box);
    while (hired < most &&
           add_thread(own, hired + 1, hired < prompt ? OFFER_PROMPT : OFFER_SURPLUS))
        hired++;
    if (hired < most) {
        spin_lock_take(&pool.lock);
        pool.size -= most - hired;
        spin_lock_release(&pool.lock);
    }
    return hired;
}

static void withdraw_places(team *own)
{
    spin_lock_take(&pool.lock);
    team **link = &pool.teams;
    while (*link && *link != own)
        link = &(*link)->next;
    /* After a fork in one of its tasks, the child has neither the team nor its threads. */
    if (!*link) {
        own->hired = NULL;
    } else {
        *link = own->next;
        if (own->spare_places != 0)
            atomic_fetch_sub_explicit(&pool.spare_places, own->spare_places, memory_order_relaxed);
    }
    for (pool_thread *one = own->hired; one; one = one->next_hired)
        ptm_mailbox_withdraw(&one->box);
    own->spare_places = 0;
    own->listed = false;
    spin_lock_release(&pool.lock);
}

void ptm_team_dismiss(team *own)
{
    if (!own->listed)
        return;
    pause_section(ptm_recent_record);
    withdraw_places(own);
    for (pool_thread *one = own->hired; one; one = one->next_hired)
        ptm_mailbox_await_finish(&one->box);
    ptm_await_zero(&own->guests);
    spin_lock_take(&pool.lock);
    for (pool_thread *one; (one = own->hired);) {
        own->hired = one->next_hired;
        one->hired = false;
        if (one->lost)
            free_aligned(one);
    }
    spin_lock_release(&pool.lock);
}

static bool is_inside(const team *inner, const team *outer)
{
    while (inner && inner->outer != outer)
        inner = inner->outer;
    return inner != NULL;
}

typedef struct inner_work {
    team *helped;
    const team *own;
} inner_work;

static void end_inner_work(const inner_work *done)
{
    ptm_inherited = &done->own->held;
    current_team = done->own;
    ptm_count_down(&done->helped->guests);
}

bool ptm_team_help_inner(const team *own)
{
    if (atomic_load_explicit(&pool.spare_places, memory_order_relaxed) == 0)
        return false;
    spin_lock_take(&pool.lock);
    team *inner = pool.teams;
    while (inner && !(inner->spare_places != 0 && is_inside(inner, own)))
        inner = inner->next;
    const uint32_t index = inner ? ++inner->last_index : 0;
    if (inner) {
        atomic_fetch_add_explicit(&inner->guests, 1, memory_order_relaxed);
        inner->spare_places--;
        atomic_fetch_sub_explicit(&pool.spare_places, 1, memory_order_relaxed);
    }
    spin_lock_release(&pool.lock);
    if (!inner)
        return false;
    ON_EXIT(end_inner_work) const inner_work away = {inner, own};
    ptm_inherited = &inner->held;
    current_team = inner;
    inner->run(inner->arg, index);
    return true;
}

void ptm_pool_stop(void)
{
    backoff wait = {0};
    spin_lock_take(&pool.lock);
    for (pool_thread *one = pool.threads; one; one = one->next) {
        if (one->hired)
            continue;
        one->hired = true;
        pool.stopping++;
        mailbox_reserve(&one->box, NULL, 0, now_nanoseconds());
        if (ptm_mailbox_offer(&one->box, OFFER_SURPLUS))
            ptm_mailbox_wake(&one->box);
    }
    while (pool.stopping != 0) {
        spin_lock_release(&pool.lock);
        ptm_back_off(&wait);
        spin_lock_take(&pool.lock);
    }
    join_last_ended(false);
}

/* The library may be a part of a plugin, whose code must outlive its threads. */
static __attribute__((destructor)) void on_unload(void)
{
    if (unloading_can_end_threads())
        ptm_pool_stop();
}

/* So that the child inherits neither a change in progress nor a thread that it cannot join. */
static void lock_for_fork(void)
{
    spin_lock_take(&pool.lock);
    if (pool.has_ended_thread && ptm_thread_try_join(pool.last_ended))
        pool.has_ended_thread = false;
}

static void unlock_after_fork(void)
{
    spin_lock_release(&pool.lock);
}

static void forget_threads(void)
{
    for (pool_thread *one; (one = pool.threads);) {
        pool.threads = one->next;
        /* A task on that thread may have been the one that forked. */
        if (!one->hired)
            free_aligned(one);
    }
    memset(&pool, 0, sizeof pool);
}

static __attribute__((constructor)) void guard_against_fork(void)
{
    (void)pthread_atfork(lock_for_fork, unlock_after_fork, forget_threads);
}
