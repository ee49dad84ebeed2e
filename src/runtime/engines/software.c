#include "runtime/engines/software.h"

#include "runtime/state/detours.h"
#include "runtime/state/history.h"
#include "support/grow.h"

/* Sequentially consistent: invariant 1. It also acquires the last unlock. */
static uint64_t stripe_word(const uint64_t *stripe)
{
    return __atomic_load_n(stripe, __ATOMIC_SEQ_CST);
}

uint64_t ptm_stripe_await(const uint64_t *stripe)
{
    backoff wait = {0};
    uint64_t word;
    while ((word = stripe_word(stripe)) & PTM_STRIPE_LOCKED)
        ptm_back_off(&wait);
    return word;
}

static bool is_alone(const thread_record *self)
{
    return self->tx.read_version == ANY_VERSION;
}

/* Our record of a stripe word, if it is one of the first `held` locks of our own commit. */
static const held_stripe *own_lock(const thread_record *self, uint64_t word, size_t held)
{
    const held_stripe *const locks = self->software.held;
    const uint64_t offset = word - (PTM_STRIPE_LOCKED | (uintptr_t)locks);
    return offset < held * sizeof *locks ? &locks[offset / sizeof *locks] : NULL;
}

ALWAYS_INLINE bool reads_are_settled(const thread_record *self, size_t held)
{
    const ptm_stripes stripes = self->tx.stripes;
    const uint64_t read_version = self->tx.read_version;
    const void *const *const end = self->tx.read_next;
    for (const void *const *read = self->reads.items; read != end; read++) {
        const uint64_t word = stripe_word(ptm_stripe_of(&stripes, *read));
        if (word <= read_version)
            continue;
        const held_stripe *const own = own_lock(self, word, held);
        if (!ptm_is_settled(&self->tx, own ? own->before : word))
            return false;
    }
    return true;
}

bool ptm_software_reads_hold(const thread_record *self)
{
    return is_alone(self) || reads_are_settled(self, 0);
}

static verdict extend_read_version(thread_record *self, uint64_t word)
{
    uint64_t *const clock = &domain_of(self)->clock;
    const uint64_t version = word >> PTM_STRIPE_TAG_BITS;
    /* Sequentially consistent, both: invariant 1. */
    uint64_t time = __atomic_load_n(clock, __ATOMIC_SEQ_CST);
    while (time < version && !__atomic_compare_exchange_n(clock, &time, version, true,
                                                          __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
        ;
    if (!reads_are_settled(self, 0))
        return VERDICT_CONFLICT;
    self->tx.read_version = read_version_at(GREATER(time, version));
    return VERDICT_OK;
}

verdict ptm_software_read(thread_record *self, const void *address, size_t size, uint64_t *value)
{
    const uint64_t *const stripe = ptm_stripe_of(&self->tx.stripes, address);
    /* Nothing can invalidate its reads, so the log need not grow unless it is to wait for them. */
    if (is_alone(self) && !self->plan.logs_reads)
        self->tx.read_next = self->reads.items;
    /* A stripe that is rewritten all the time must use up retries, not hold us here for ever. */
    enum { MOST_LOOKS = 16 };
    for (uint32_t look = 0; look < MOST_LOOKS; look++) {
        const uint64_t word = ptm_stripe_await(stripe);
        if (!ptm_is_settled(&self->tx, word)) {
            REQUIRE(extend_read_version(self, word));
            continue;
        }
        *value = ptm_raw_load(address, size);
        if (stripe_word(stripe) == word)
            return ptm_log_read(self, address);
    }
    return VERDICT_CONFLICT;
}

/* Guarded commits up to now have left no trace, so what was read must still hold now. */
verdict ptm_software_use_guards(thread_record *self, size_t size)
{
    software_state *const own = &self->software;
    const uint32_t needed = detours_for_guard(size);
    if (!(needed & ~own->guard_detours))
        return VERDICT_OK;
    if (!is_alone(self)) {
        begin_guard_detour(self, needed);
        if (!reads_are_settled(self, 0))
            return VERDICT_CONFLICT;
    }
    own->guard_count = own->guard_detours ? own->guard_count : 0;
    own->guard_detours |= needed;
    return VERDICT_OK;
}

verdict ptm_software_lock_at_commit(thread_record *self, stored_guard guard)
{
    software_state *const own = &self->software;
    if (!RESERVE(own->guards, own->guard_capacity, own->guard_count + 1))
        return VERDICT_NO_MEMORY;
    own->guards[own->guard_count++] = guard;
    return VERDICT_OK;
}

/* In memory, and in the value that will be written back. A nested cancel may have dropped that. */
static NO_INLINE void set_guard_locks(thread_record *self, bool locked)
{
    for (size_t i = 0; i < self->software.guard_count; i++) {
        const stored_guard guard = self->software.guards[i];
        const uint64_t bit = ptm_guard_lock_bit(guard.size);
        const ptm_write lock = ptm_write_of(guard.address, bit, guard.size);
        ptm_write *const own = write_set_find(&self->tx.writes, lock.word);
        if (!own || !(own->mask & lock.value))
            continue;
        own->value |= lock.value;
        const uint64_t value = ptm_raw_load(guard.address, guard.size);
        ptm_raw_store(guard.address, locked ? value | bit : value & ~bit, guard.size);
    }
    /* A full fence, as locking a stripe is: the validation comes after it. */
    if (locked)
        __atomic_fetch_or(&self->section.visible.committing, 1, __ATOMIC_SEQ_CST);
}

static NO_INLINE verdict give_up(thread_record *self, size_t held, const uint64_t *obstacle)
{
    const held_stripe *const locks = self->software.held;
    /* Release: passes on the previous unlock to whoever acquires this one. */
    for (size_t i = 0; i < held; i++)
        __atomic_store_n(locks[i].stripe, locks[i].before, __ATOMIC_RELEASE);
    ptm_set_committing(&self->section.visible, false);
    /* Its holder may not be running, and retrying before it has would only use up our retries. */
    if (obstacle)
        ptm_stripe_await(obstacle);
    return VERDICT_CONFLICT;
}

static bool try_lock(uint64_t *stripe, uint64_t word, held_stripe *record)
{
    /* Sequentially consistent: invariant 1. */
    if (word >= PTM_STRIPE_LOCKED ||
        !__atomic_compare_exchange_n(stripe, &word, PTM_STRIPE_LOCKED | (uintptr_t)record, false,
                                     __ATOMIC_SEQ_CST, __ATOMIC_RELAXED))
        return false;
    *record = (held_stripe){stripe, word};
    return true;
}

static NO_INLINE bool lock_contended(uint64_t *stripe, held_stripe *record)
{
    enum { MOST_SPINS = 16 };
    for (uint32_t spins = 0; spins < MOST_SPINS; spins++) {
        ptm_spin(1);
        if (try_lock(stripe, __atomic_load_n(stripe, __ATOMIC_RELAXED), record))
            return true;
    }
    return false;
}

/* Returns a stripe that it could not get, or NULL. */
ALWAYS_INLINE const uint64_t *lock_write_set(thread_record *self, size_t *held)
{
    const ptm_stripes stripes = self->tx.stripes;
    const ptm_write *const end = self->tx.writes.entries + self->tx.writes.count;
    held_stripe *const locks = self->software.held;
    const uint64_t *previous = NULL;
    for (const ptm_write *write = self->tx.writes.entries; write != end; write++) {
        uint64_t *const stripe = ptm_stripe_of(&stripes, write->word);
        if (stripe == previous)
            continue;
        previous = stripe;
        const uint64_t word = __atomic_load_n(stripe, __ATOMIC_RELAXED);
        if (!PTM_LIKELY(try_lock(stripe, word, &locks[*held]))) {
            if (own_lock(self, word, *held))
                continue;
            if (!lock_contended(stripe, &locks[*held]))
                return stripe;
        }
        ++*held;
    }
    return NULL;
}

ALWAYS_INLINE void write_back(const thread_record *self)
{
    const ptm_write *const end = self->tx.writes.entries + self->tx.writes.count;
    if (PTM_LIKELY(!self->has_nested))
        for (const ptm_write *write = self->tx.writes.entries; write != end; write++)
            write_apply(write);
    else
        for (const ptm_write *write = self->tx.writes.entries; write != end; write++)
            if (is_newest_write(self, write))
                write_apply(write);
}

verdict ptm_software_commit(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    software_state *const own = &self->software;
    if (!RESERVE(own->held, own->held_capacity, self->tx.writes.count))
        return VERDICT_NO_MEMORY;
    ptm_set_committing(&self->section.visible, true);
    size_t held = 0;
    const uint64_t *const obstacle = lock_write_set(self, &held);
    if (obstacle)
        return give_up(self, held, obstacle);
    const bool guards = own->guard_detours != 0 && own->guard_count != 0;
    if (guards)
        set_guard_locks(self, true);
    /* Sequentially consistent: invariant 1. */
    const uint64_t time = __atomic_load_n(&domain->clock, __ATOMIC_SEQ_CST);
    const bool keeps_history = detours_of(domain) & PTM_DETOUR_STRIPED;
    if (!is_alone(self) && !reads_are_settled(self, held)) {
        if (guards)
            set_guard_locks(self, false);
        return give_up(self, held, NULL);
    }
    if (self->reductions.count != 0)
        ptm_redo_resolve(self);
    if (keeps_history)
        ptm_history_keep(&domain->history, self->tx.writes.entries, self->tx.writes.count);
    write_back(self);
    if (guards)
        set_guard_locks(self, false);
    const held_stripe *const locks = own->held;
    const uint64_t tag = self->section.visible.tag;
    /* Release: pairs with every look at a stripe. */
    for (size_t i = 0; i < held; i++)
        __atomic_store_n(locks[i].stripe, ptm_next_version(locks[i].before, time, tag),
                         __ATOMIC_RELEASE);
    ptm_set_committing(&self->section.visible, false);
    return VERDICT_OK;
}
