#include "runtime/engines/write_through.h"

#include "support/grow.h"

/* A shared stripe gets its writer's mark at one commit in so many, in case it is private by now. */
enum { COMMITS_UNTIL_UNSHARED = 16 };

/* Most attempts end within so many pauses, and backing off would overshoot that by half. */
enum { PROMPT_LOOKS = 32 };

typedef struct write_through_domain {
    engine_extension hooks;
    /* The gate opened beside its transaction. It counts in `in_software`. */
    _Atomic(const thread_record *) sole_writer;
} write_through_domain;

static _Atomic(const thread_record *) *sole_writer_of(const ptm_domain *domain)
{
    return &((write_through_domain *)(void *)domain->extension)->sole_writer;
}

/* Sequentially consistent: pairs with every change of it. */
static uint64_t attempt_of(const thread_record *other)
{
    return atomic_load_explicit(&through_state(other)->attempt, memory_order_seq_cst);
}

/* The caller is admitted as shared, so no new sole writer can arise. */
bool ptm_sole_writer_runs(ptm_domain *domain)
{
    /* Acquire, and release below: whoever finds none must see all that the last one stored. */
    const thread_record *const writer =
        atomic_load_explicit(sole_writer_of(domain), memory_order_acquire);
    if (PTM_LIKELY(!writer))
        return false;
    if ((attempt_of(writer) & ATTEMPT_STATES) >= ATTEMPT_SOLE_WRITER)
        return true;
    if (atomic_exchange_explicit(sole_writer_of(domain), NULL, memory_order_acq_rel))
        atomic_fetch_sub_explicit(&domain->in_software, 1, memory_order_release);
    return false;
}

/* The change of the gate publishes it. */
static bool lets_gate_open(ptm_domain *domain, const thread_record *owner)
{
    if ((attempt_of(owner) & ATTEMPT_STATES) != ATTEMPT_SOLE_WRITER)
        return false;
    if (!atomic_exchange_explicit(sole_writer_of(domain), owner, memory_order_relaxed))
        atomic_fetch_add_explicit(&domain->in_software, 1, memory_order_relaxed);
    return true;
}

/* Threads beyond the tags have only the shared mark. */
static void start(thread_record *self)
{
    const uint64_t tag = self->tx.tag;
    const uint64_t zeros = (uint64_t)(PTM_STRIPE_TAG_BITS - __builtin_popcountll(tag));
    const uint64_t mark = tag == UINT64_MAX ? SHARED_MARK : tag | zeros << PTM_STRIPE_TAG_BITS;
    through_state(self)->foreign_bits = PTM_STRIPE_LOCKED | (~mark & MARK_BITS);
}

static void trim(thread_record *self, const size_t *needed)
{
    write_through_state *const own = through_state(self);
    if (needed) {
        TRIM(own->held, own->held_capacity, *needed);
        return;
    }
    free(own->held);
    own->held = NULL;
    own->held_capacity = 0;
}

bool ptm_write_through_install(ptm_domain *domain)
{
    write_through_domain *const made = calloc_unshared(1, sizeof *made);
    if (!made)
        return false;
    made->hooks = (engine_extension){sizeof(write_through_state), start, trim, lets_gate_open};
    domain->extension = &made->hooks;
    domain->check = domain->lets_readers_peek = false;
    domain->hardware_setup.footprints = PTM_FOOTPRINTS_NONE;
    return true;
}

static uint64_t with_mark(uint64_t word, uint64_t mark)
{
    return (word & ~(uint64_t)MARK_BITS) | mark;
}

static uint64_t own_mark(const thread_record *self)
{
    return ~through_state(self)->foreign_bits & MARK_BITS;
}

/* Invariant 6. Returns the stripe's word, which this thread may read unless it is locked. */
static uint64_t share_stripe(const thread_record *self, uint64_t *stripe)
{
    uint64_t word = __atomic_load_n(stripe, __ATOMIC_RELAXED);
    while (word < PTM_STRIPE_LOCKED && word & through_state(self)->foreign_bits)
        /* Sequentially consistent: a commit sees the mark, or the attempt that commit's lock. */
        if (__atomic_compare_exchange_n(stripe, &word, with_mark(word, SHARED_MARK), false,
                                        __ATOMIC_SEQ_CST, __ATOMIC_RELAXED))
            break;
    return word;
}

static verdict conflict_at(thread_record *self, const uint64_t *stripe, uint64_t word)
{
    through_state(self)->obstacle = (held_stripe){(uint64_t *)stripe, word};
    return VERDICT_CONFLICT;
}

static bool grow_read_log(thread_record *self)
{
    const size_t count = read_count(self);
    if (!RESERVE(self->reads.items, self->reads.capacity, count + 1))
        return false;
    self->tx.read_next = self->tx.read_end = self->reads.items + count;
    through_state(self)->reads_end = self->reads.items + self->reads.capacity;
    return true;
}

verdict ptm_write_through_read(thread_record *self, const void *address, size_t size,
                               uint64_t *value)
{
    if (!grow_read_log(self))
        return VERDICT_NO_MEMORY;
    uint64_t *const stripe = ptm_stripe_of(&self->tx.stripes, address);
    /* Another reader's mark changes the word too, and is no conflict. */
    for (;;) {
        const uint64_t word = share_stripe(self, stripe);
        if (write_through_try_load(self, address, size, value))
            return VERDICT_OK;
        if (word >= PTM_STRIPE_LOCKED)
            return conflict_at(self, stripe, word);
    }
}

verdict ptm_write_through_lock(thread_record *self, const void *address)
{
    write_through_state *const own = through_state(self);
    const bool sole = self->engine == ENGINE_SOLE_WRITER;
    if (!RESERVE(own->held, own->held_capacity, own->held_count + 1))
        return VERDICT_NO_MEMORY;
    if (write_through_try_lock(self, address, sole))
        return VERDICT_OK;
    if (own->held_count == 0 && ptm_sole_writer_runs(domain_of(self))) {
        own->awaits_sole_writer = true;
        return VERDICT_CONFLICT;
    }
    uint64_t *const stripe = ptm_stripe_of(&self->tx.stripes, address);
    uint64_t word = __atomic_load_n(stripe, __ATOMIC_RELAXED);
    ptm_fetch_for_writing(address);
    /* Sequentially consistent: validation and the grace period come after it. */
    do
        if (word >= PTM_STRIPE_LOCKED)
            return conflict_at(self, stripe, word);
    while (!__atomic_compare_exchange_n(stripe, &word, own_stripe_lock(self), false,
                                        __ATOMIC_SEQ_CST, __ATOMIC_RELAXED));
    own->held[own->held_count++] = (held_stripe){stripe, word};
    return VERDICT_OK;
}

static verdict validate(thread_record *self)
{
    for (const void *const *read = self->reads.items; read != self->tx.read_next; read++) {
        /* Sequentially consistent: of two commits that read each other's stripes, one sees it. */
        const uint64_t word = __atomic_load_n((const uint64_t *)*read, __ATOMIC_SEQ_CST);
        if (word >= PTM_STRIPE_LOCKED && word != own_stripe_lock(self))
            return conflict_at(self, *read, word);
    }
    return VERDICT_OK;
}

static void await_grace_period(const thread_record *self)
{
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        const uint64_t seen = attempt_of(other);
        backoff wait = {0};
        for (uint32_t looks = 0;
             (seen & ATTEMPT_STATES) == ATTEMPT_RUNNING && attempt_of(other) == seen; looks++)
            if (looks < PROMPT_LOOKS)
                ptm_spin(1);
            else
                ptm_back_off(&wait);
    }
}

/* Invariant 6: sets the marks that the stripes get, and says whether that needs a grace period. */
static bool take_marks(const thread_record *self)
{
    const write_through_state *const own = through_state(self);
    bool needs_grace = false;
    FOR_EACH (one, own->held, own->held_count) {
        const uint64_t mark = one->before & MARK_BITS;
        const bool is_shared = mark == SHARED_MARK || mark != own_mark(self);
        const bool stays_shared =
            is_shared && one->before / ONE_UNLOCK % COMMITS_UNTIL_UNSHARED != 0;
        one->before = with_mark(one->before, stays_shared ? SHARED_MARK : own_mark(self));
        needs_grace |= is_shared;
    }
    return needs_grace;
}

verdict ptm_write_through_commit(thread_record *self)
{
    const bool sole = self->engine == ENGINE_SOLE_WRITER;
    if (sole) {
        /* Sequentially consistent: its locks have had no fence yet. */
        atomic_fetch_or_explicit(&through_state(self)->attempt, 0, memory_order_seq_cst);
    } else {
        REQUIRE(validate(self));
        set_attempt(self, ATTEMPT_NONE);
    }
    /* A sole writer's lock is a plain store, which may have overwritten a mark. */
    if (take_marks(self) || sole)
        await_grace_period(self);
    write_through_unlock(self);
    /* A sole writer's reads have left no marks, so only now may others lock. */
    if (sole)
        set_attempt(self, ATTEMPT_NONE);
    return VERDICT_OK;
}

bool ptm_write_through_commit_at_exit(thread_record *self)
{
    const bool committed =
        self->activity == ACTIVITY_TRANSACTION &&
        (self->engine != ENGINE_WRITE_THROUGH || write_through_commit(self, false) == VERDICT_OK);
    through_state(self)->obstacle = (held_stripe){0};
    return committed;
}

void ptm_write_through_release(thread_record *self)
{
    const write_through_state *const own = through_state(self);
    if (self->engine == ENGINE_SOLE_WRITER)
        FOR_EACH (one, own->held, own->held_count)
            one->before = with_mark(one->before, SHARED_MARK);
    write_through_unlock(self);
    set_attempt(self, ATTEMPT_NONE);
}

void ptm_write_through_forget_others(thread_record *self)
{
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        if (other == self)
            continue;
        if (attempt_of(other) & ATTEMPT_STATES)
            ptm_write_set_undo(&other->tx.writes, 0);
        ptm_write_through_release(other);
    }
    atomic_init(sole_writer_of(domain_of(self)), NULL);
}

static uint64_t attempts_ended(const thread_record *other)
{
    return counter_read(&other->counters.work) + counter_read(&other->counters.all_aborts);
}

/* Its holder may take it again and again, so the end of one attempt is enough. */
static void await_unlock(held_stripe lock)
{
    const thread_record *const holder = (const void *)(uintptr_t)(lock.before - PTM_STRIPE_LOCKED);
    const uint64_t ended = attempts_ended(holder);
    backoff wait = {0};
    while (__atomic_load_n(lock.stripe, __ATOMIC_RELAXED) == lock.before &&
           attempts_ended(holder) == ended)
        ptm_back_off(&wait);
}

/* To try again before the holder has run would only use up the retries. */
void ptm_write_through_await_obstacle(thread_record *self)
{
    write_through_state *const own = through_state(self);
    if (own->obstacle.before >= PTM_STRIPE_LOCKED)
        await_unlock(own->obstacle);
    for (backoff wait = {0}; own->awaits_sole_writer && ptm_sole_writer_runs(domain_of(self));)
        ptm_back_off(&wait);
    own->obstacle = (held_stripe){0};
    own->awaits_sole_writer = false;
}

/*
 * Once the state is ATTEMPT_ALONE nobody opens the gate, and whoever has opened it already still
 * takes the thread for the sole writer.
 */
bool ptm_write_through_go_alone(thread_record *self)
{
    /* Sequentially consistent: the gate is read after it. */
    atomic_fetch_or_explicit(&through_state(self)->attempt, ATTEMPT_ALONE, memory_order_seq_cst);
    if (owner_in(gate_state(domain_of(self))) != self)
        return false;
    ptm_write_through_release(self);
    return true;
}
