#include "runtime/chunk.h"

#include "runtime/attempt.h"
#include "runtime/reduce.h"
#include "runtime/software.h"
#include "runtime/write_set.h"
#include "support/grow.h"
#include "support/random.h"

enum { SIGNATURE_HASHES = 2 };

static bool is_over(const ordered_loop *loop)
{
    return atomic_load_explicit(&loop->over, memory_order_relaxed);
}

/* Sequentially consistent: see signature_has. It also acquires the last commit. */
static uint64_t await_sequence(const uint64_t *sequence)
{
    backoff wait = {0};
    uint64_t count;
    for (uint32_t spins = 0;
         (count = __atomic_load_n(sequence, __ATOMIC_SEQ_CST)) & PTM_STRIPE_LOCKED; spins++)
        wait_for_neighbour(&wait, spins);
    return count;
}

/* Each hash has half of the signature. */
static size_t signature_bit(const ordered_loop *loop, uintptr_t word, size_t hash)
{
    const size_t half = loop->options.signature_bits / SIGNATURE_HASHES;
    return hash * half + (random_mix(word) >> 32 * hash & (half - 1));
}

/* Sequentially consistent, here and in sign: either the committer sees the bit, or we its lock. */
static bool signature_has(const speculator *worker, size_t bit)
{
    return atomic_load_explicit(&worker->signature[bit / 64], memory_order_seq_cst) >> bit % 64 & 1;
}

static void sign(speculator *worker, const void *address)
{
    for (size_t hash = 0; hash < SIGNATURE_HASHES; hash++) {
        const size_t bit = signature_bit(worker->loop, (uintptr_t)address / 8, hash);
        if (!signature_has(worker, bit))
            atomic_fetch_or_explicit(&worker->signature[bit / 64], UINT64_C(1) << bit % 64,
                                     memory_order_seq_cst);
    }
}

static void invalidate_readers(const ordered_loop *loop, const change_list *changes)
{
    for (speculator *other = loop->workers; other != loop->workers + loop->options.threads; other++)
        for (size_t i = 0; i < changes->count; i++)
            if (signature_has(other, signature_bit(loop, changes->words[i], 0)) &&
                signature_has(other, signature_bit(loop, changes->words[i], 1)))
                atomic_store_explicit(&other->killed, true, memory_order_relaxed);
}

static bool lists(const change_list *changes, uintptr_t word)
{
    for (size_t i = 0; i < changes->count; i++)
        if (changes->words[i] == word)
            return true;
    return false;
}

static bool has_read_any(speculator *worker, const change_list *changes)
{
    const member *const self = worker->self;
    uint64_t *const filter = worker->changed;
    bool found = false;
    for (size_t i = 0; i < changes->count; i++)
        filter[changes->words[i] % CHANGE_FILTER_BITS / 64] |= UINT64_C(1)
                                                               << changes->words[i] % 64;
    for (const void *const *read = self->reads;
         changes->count > 0 && read != self->tx.read_next && !found; read++) {
        const uintptr_t word = (uintptr_t)*read / 8;
        found = filter[word % CHANGE_FILTER_BITS / 64] >> word % 64 & 1 && lists(changes, word);
    }
    for (size_t i = 0; i < changes->count; i++)
        filter[changes->words[i] % CHANGE_FILTER_BITS / 64] = 0;
    return found;
}

/* Returns the count of commits. In loop order, the turn is ours already. */
static uint64_t lock_sequence(speculator *worker)
{
    uint64_t *const sequence = &worker->loop->sequence;
    uint64_t count = __atomic_load_n(sequence, __ATOMIC_RELAXED) & ~PTM_STRIPE_LOCKED;
    /* Sequentially consistent: see signature_has. It also acquires the last commit. */
    while (!worker->has_turn &&
           !__atomic_compare_exchange_n(sequence, &count, count | PTM_STRIPE_LOCKED, false,
                                        __ATOMIC_SEQ_CST, __ATOMIC_RELAXED))
        count = await_sequence(sequence);
    worker->has_turn = true;
    return count;
}

static void unlock_sequence(speculator *worker, uint64_t count)
{
    worker->has_turn = false;
    /* Release: pairs with every look at the sequence word. */
    __atomic_store_n(&worker->loop->sequence, count, __ATOMIC_RELEASE);
}

/* Moves the snapshot to `count` commits, or rolls back. */
static void catch_up(speculator *worker, uint64_t count)
{
    const ordered_loop *const loop = worker->loop;
    member *const self = worker->self;
    const uint64_t seen = self->tx.snapshot;
    bool stale = in_loop_order(loop) && is_over(loop);
    if (worker->signature)
        stale = stale || atomic_load_explicit(&worker->killed, memory_order_relaxed);
    else
        stale = stale || count - seen > loop->options.threads;
    for (uint64_t commit = seen; !worker->signature && !stale && commit < count; commit++)
        stale = has_read_any(worker, &loop->ring[commit % loop->options.threads]);
    if (stale) {
        if (worker->has_turn)
            unlock_sequence(worker, count);
        worker->rollbacks++;
        ptm_attempt_abort(self, PTM_CAUSE_CONFLICT);
    }
    self->tx.snapshot = count;
}

void ptm_chunk_begin(member *self)
{
    speculator *const worker = self->speculator;
    ordered_loop *const loop = worker->loop;
    for (size_t i = 0; worker->signature && i < loop->options.signature_bits / 64; i++)
        atomic_store_explicit(&worker->signature[i], 0, memory_order_relaxed);
    const bool must_win = !in_loop_order(loop) && worker->rollbacks + 1 >= loop->options.threads;
    self->tx.snapshot = must_win ? lock_sequence(worker) : await_sequence(&loop->sequence);
    /* A stretch ends with a commit. If the snapshot has it already, no later load would notice. */
    if (in_loop_order(loop) && is_over(loop))
        ptm_attempt_abort(self, PTM_CAUSE_CONFLICT);
    atomic_store_explicit(&worker->killed, false, memory_order_relaxed);
    if (worker->signature)
        self->tx.read_end = self->reads;
}

uint64_t ptm_chunk_read(member *self, const void *address, size_t size)
{
    speculator *const worker = self->speculator;
    const uint64_t *const sequence = &worker->loop->sequence;
    if (worker->has_turn)
        return ptm_raw_load(address, size);
    if (worker->signature)
        sign(worker, address);
    for (;;) {
        const uint64_t count = await_sequence(sequence);
        if (count != self->tx.snapshot && !in_loop_order(worker->loop)) {
            /* Here the ring can wrap at any time, so it is read under the lock. */
            catch_up(worker, lock_sequence(worker));
            unlock_sequence(worker, self->tx.snapshot);
        } else if (count != self->tx.snapshot) {
            catch_up(worker, count);
        }
        const uint64_t value = ptm_raw_load(address, size);
        if (__atomic_load_n(sequence, __ATOMIC_RELAXED) != self->tx.snapshot)
            continue;
        if (!worker->signature)
            ptm_software_log_read(self, address);
        return value;
    }
}

/* False if the stretch ended first. */
static bool await_turn(const speculator *worker)
{
    const ordered_loop *const loop = worker->loop;
    backoff wait = {0};
    /* Acquire: pairs with the end of the commit before. */
    for (uint32_t spins = 0;
         in_loop_order(loop) &&
         atomic_load_explicit(&loop->committed, memory_order_acquire) != worker->begin &&
         !is_over(loop);
         spins++)
        wait_for_neighbour(&wait, spins);
    return !in_loop_order(loop) || !is_over(loop);
}

/* A store of what is there already changes nothing, and so rolls nobody back. */
static void write_back(const member *self, change_list *changes)
{
    const ptm_write_set *const writes = &self->tx.writes;
    changes->count = 0;
    for (const ptm_write *write = writes->entries; write != writes->entries + writes->count;
         write++) {
        if ((self->has_nested && write_set_find(writes, write->word) != write) ||
            (write->mask == UINT64_MAX && ptm_raw_load(write->word, 8) == write->value))
            continue;
        write_apply(write);
        changes->words[changes->count++] = (uintptr_t)write->word / 8;
    }
}

/* Smaller after a rollback, and slowly larger without. */
static void adapt_chunk(ordered_loop *loop, uint32_t rollbacks)
{
    enum { CLEAN_COMMITS_TO_GROW = 6 };
    uint32_t chunk = atomic_load_explicit(&loop->chunk, memory_order_relaxed);
    if (rollbacks > 0)
        chunk -= (chunk + 2) / 4;
    else if (++loop->clean_commits % CLEAN_COMMITS_TO_GROW == 0)
        chunk += chunk / 16 + (loop->clean_commits % (4 * CLEAN_COMMITS_TO_GROW) == 0);
    if (loop->options.chunk == 0)
        atomic_store_explicit(&loop->chunk, LESSER(chunk, loop->largest_chunk),
                              memory_order_relaxed);
}

void ptm_chunk_commit(member *self)
{
    speculator *const worker = self->speculator;
    ordered_loop *const loop = worker->loop;
    if (!await_turn(worker))
        ptm_attempt_abort(self, PTM_CAUSE_CONFLICT);
    if (in_loop_order(loop))
        catch_up(worker, await_sequence(&loop->sequence));
    /* Every other thread waits while the word is locked, so the misses are taken before. */
    for (size_t i = 0; i < self->tx.writes.count; i++)
        __builtin_prefetch(self->tx.writes.entries[i].word, 1);
    const change_list *const next = &loop->ring[self->tx.snapshot % loop->options.threads];
    for (size_t i = 0; in_loop_order(loop) && i < LESSER(self->tx.writes.count, next->capacity);
         i += 8)
        __builtin_prefetch(next->words + i, 1);
    const uint64_t count = lock_sequence(worker);
    catch_up(worker, count);
    change_list *const changes = &loop->ring[count % loop->options.threads];
    if (!RESERVE(changes->words, changes->capacity, self->tx.writes.count) ||
        !RESERVE(loop->handlers, loop->handler_capacity, loop->handler_count + self->action_count))
        attempt_out_of_memory(self);
    for (size_t i = self->root->action_mark; i < self->action_count; i++)
        if (self->actions[i].on_commit)
            loop->handlers[loop->handler_count++] = self->actions[i];
    self->action_count = self->root->action_mark;
    if (self->reduction_count != 0)
        ptm_reductions_resolve(self);
    write_back(self, changes);
    if (worker->signature)
        invalidate_readers(loop, changes);
    adapt_chunk(loop, worker->rollbacks);
    if (self->broke) {
        loop->broke_at = worker->last;
        atomic_store_explicit(&loop->over, true, memory_order_relaxed);
    }
    unlock_sequence(worker, count + 1);
    /* Release: pairs with await_turn. */
    if (in_loop_order(loop))
        atomic_store_explicit(&loop->committed, worker->end, memory_order_release);
    worker->begin = worker->end;
}

/*
 * An empty commit, so that an iteration which is waiting for this chunk's stores notices the end.
 */
void ptm_chunk_escape(speculator *worker)
{
    ordered_loop *const loop = worker->loop;
    if (!await_turn(worker))
        return;
    const uint64_t count = lock_sequence(worker);
    loop->ring[count % loop->options.threads].count = 0;
    atomic_store_explicit(&loop->over, true, memory_order_relaxed);
    unlock_sequence(worker, count + 1);
}
