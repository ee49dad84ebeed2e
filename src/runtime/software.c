#include "runtime/software.h"

#include "runtime/attempt.h"
#include "runtime/chunk.h"
#include "runtime/reduce.h"
#include "runtime/write_set.h"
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

/* Our record of a stripe word, if it is one of the first `held` locks of our own commit. */
static const held_stripe *own_lock(const member *self, uint64_t word, size_t held)
{
    const uint64_t offset = word - (PTM_STRIPE_LOCKED | (uintptr_t)self->held);
    return offset < held * sizeof(held_stripe) ? &self->held[offset / sizeof(held_stripe)] : NULL;
}

ALWAYS_INLINE bool reads_are_settled(const member *self, size_t held)
{
    const ptm_stripes stripes = self->tx.stripes;
    const uint64_t snapshot = self->tx.snapshot;
    const void *const *const end = self->tx.read_next;
    for (const void *const *read = self->reads; read != end; read++) {
        const uint64_t word = stripe_word(ptm_stripe_of(&stripes, *read));
        if (word <= snapshot)
            continue;
        const held_stripe *const own = own_lock(self, word, held);
        if (!ptm_is_settled(&self->tx, own ? own->before : word))
            return false;
    }
    return true;
}

static void extend_snapshot(member *self, uint64_t word)
{
    _Atomic uint64_t *const clock = &domain_of(self)->clock;
    const uint64_t version = word >> PTM_STRIPE_TAG_BITS;
    /* Sequentially consistent, both: invariant 1. No version is more than one ahead of the clock,
     * so a failed exchange means that someone else moved it far enough. */
    uint64_t time = atomic_load_explicit(clock, memory_order_seq_cst);
    if (time < version && atomic_compare_exchange_strong_explicit(
                              clock, &time, version, memory_order_seq_cst, memory_order_seq_cst))
        time = version;
    if (!reads_are_settled(self, 0))
        ptm_attempt_abort(self, PTM_CAUSE_CONFLICT);
    self->tx.snapshot = snapshot_at(time);
}

void ptm_software_log_read(member *self, const void *address)
{
    /* Under the lock nothing can invalidate a read, so the log need not grow. */
    const size_t count =
        self->holds_lock && !self->guest ? 0 : (size_t)(self->tx.read_next - self->reads);
    if (!RESERVE(self->reads, self->read_capacity, count + 1))
        attempt_out_of_memory(self);
    self->reads[count] = address;
    self->tx.read_next = self->reads + count + 1;
    self->tx.read_end = self->checker ? self->tx.read_next : self->reads + self->read_capacity;
}

uint64_t ptm_software_read(member *self, const void *address, size_t size)
{
    if (self->speculator)
        return ptm_chunk_read(self, address, size);
    const uint64_t *const stripe = ptm_stripe_of(&self->tx.stripes, address);
    /* A stripe that is rewritten all the time must use up retries, not hold us here for ever. */
    enum { MOST_LOOKS = 16 };
    for (uint32_t look = 0; look < MOST_LOOKS; look++) {
        const uint64_t word = ptm_stripe_await(stripe);
        if (!ptm_is_settled(&self->tx, word)) {
            extend_snapshot(self, word);
            continue;
        }
        const uint64_t value = ptm_raw_load(address, size);
        if (stripe_word(stripe) == word) {
            ptm_software_log_read(self, address);
            return value;
        }
    }
    ptm_attempt_abort(self, PTM_CAUSE_CONFLICT);
}

static PTM_NORETURN void give_up(member *self, size_t held, const uint64_t *obstacle)
{
    /* Release: passes on the previous unlock to whoever acquires this one. */
    for (size_t i = 0; i < held; i++)
        __atomic_store_n(self->held[i].stripe, self->held[i].before, __ATOMIC_RELEASE);
    /* Its holder may not be running, and retrying before it has would only use up our retries. */
    if (obstacle)
        ptm_stripe_await(obstacle);
    ptm_attempt_abort(self, PTM_CAUSE_CONFLICT);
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

static __attribute__((noinline, cold)) void lock_contended(member *self, uint64_t *stripe,
                                                           size_t held)
{
    enum { MOST_SPINS = 16 };
    for (uint32_t spins = 0; spins < MOST_SPINS; spins++) {
        ptm_spin(1);
        if (try_lock(stripe, __atomic_load_n(stripe, __ATOMIC_RELAXED), &self->held[held]))
            return;
    }
    give_up(self, held, stripe);
}

static size_t lock_write_set(member *self)
{
    const ptm_stripes stripes = self->tx.stripes;
    const ptm_write *const end = self->tx.writes.entries + self->tx.writes.count;
    held_stripe *const locks = self->held;
    const uint64_t *previous = NULL;
    size_t held = 0;
    for (const ptm_write *write = self->tx.writes.entries; write != end; write++) {
        uint64_t *const stripe = ptm_stripe_of(&stripes, write->word);
        if (stripe == previous)
            continue;
        previous = stripe;
        const uint64_t word = __atomic_load_n(stripe, __ATOMIC_RELAXED);
        if (!PTM_LIKELY(try_lock(stripe, word, &locks[held]))) {
            if (own_lock(self, word, held))
                continue;
            lock_contended(self, stripe, held);
        }
        held++;
    }
    return held;
}

/* A nested transaction adds a second entry for a word, and peeks must not see the first. */
static __attribute__((noinline)) void write_back_newest(const ptm_write_set *writes)
{
    for (const ptm_write *write = writes->entries; write != writes->entries + writes->count;
         write++)
        if (write_set_find(writes, write->word) == write)
            write_apply(write);
}

void ptm_software_commit(member *self)
{
    const ptm_write_set *const writes = &self->tx.writes;
    if (!RESERVE(self->held, self->held_capacity, writes->count))
        attempt_out_of_memory(self);
    const size_t held = lock_write_set(self);
    /* Sequentially consistent: invariant 1. */
    const uint64_t version =
        atomic_load_explicit(&domain_of(self)->clock, memory_order_seq_cst) + 1;
    if (!self->holds_lock && !reads_are_settled(self, held))
        give_up(self, held, NULL);
    if (self->reduction_count != 0)
        ptm_reductions_resolve(self);

    const ptm_write *const end = writes->entries + writes->count;
    if (self->has_nested)
        write_back_newest(writes);
    else
        for (const ptm_write *write = writes->entries; write != end; write++)
            write_apply(write);

    const uint64_t word =
        version << PTM_STRIPE_TAG_BITS | (self->tx.tag == UINT64_MAX ? 0 : self->tx.tag);
    const held_stripe *const locks = self->held;
    /* Release: pairs with every look at a stripe. */
    for (size_t i = 0; i < held; i++)
        __atomic_store_n(locks[i].stripe, word, __ATOMIC_RELEASE);
}
