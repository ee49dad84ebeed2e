#include "runtime/engines/chunk.h"

#include "support/grow.h"
#include "support/random.h"

enum { SIGNATURE_HASHES = 2, LONGEST_FILTERED_LIST = 128 };

void ptm_chunk_attach(thread_record *self, chunk_worker *worker)
{
    self->chunk = worker;
    worker->tag = self->tx.tag;
    self->tx.tag = UINT64_MAX;
    self->tx.stripes = (ptm_stripes){&worker->order->sequence, 0, 0};
}

void ptm_chunk_detach(thread_record *self)
{
    self->tx.tag = self->chunk->tag;
    self->tx.stripes = domain_of(self)->stripes;
    self->chunk = NULL;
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
static size_t signature_bit(const chunk_order *order, uintptr_t word, size_t hash)
{
    const size_t half = order->signature_bits / SIGNATURE_HASHES;
    return hash * half + (random_mix(word) >> 32 * hash & (half - 1));
}

/* Sequentially consistent, here and in sign: either the committer sees the bit, or we its lock. */
static bool signature_has(const chunk_worker *worker, size_t bit)
{
    return atomic_load_explicit(&worker->signature[bit / 64], memory_order_seq_cst) >> bit % 64 & 1;
}

static void sign(chunk_worker *worker, const void *address)
{
    for (size_t hash = 0; hash < SIGNATURE_HASHES; hash++) {
        const size_t bit = signature_bit(worker->order, (uintptr_t)address / 8, hash);
        if (!signature_has(worker, bit))
            atomic_fetch_or_explicit(&worker->signature[bit / 64], UINT64_C(1) << bit % 64,
                                     memory_order_seq_cst);
    }
}

static void invalidate_readers(const chunk_order *order, const change_list *changes)
{
    for (chunk_worker *other = order->workers; other != order->workers + order->threads; other++)
        for (size_t i = 0; i < changes->count; i++)
            if (signature_has(other, signature_bit(order, changes->words[i], 0)) &&
                signature_has(other, signature_bit(order, changes->words[i], 1)))
                atomic_store_explicit(&other->killed, true, memory_order_relaxed);
}

static bool lists(const change_list *changes, uintptr_t word)
{
    for (size_t i = 0; i < changes->count; i++)
        if (changes->words[i] == word)
            return true;
    return false;
}

static bool has_read_from_short_list(const thread_record *self, const change_list *changes)
{
    uint64_t *const filter = self->chunk->changed;
    bool found = false;
    for (size_t i = 0; i < changes->count; i++)
        filter[changes->words[i] % CHANGE_FILTER_BITS / 64] |= UINT64_C(1)
                                                               << changes->words[i] % 64;
    for (const void *const *read = self->reads.items; read != self->tx.read_next && !found;
         read++) {
        const uintptr_t word = (uintptr_t)*read / 8;
        found = filter[word % CHANGE_FILTER_BITS / 64] >> word % 64 & 1 && lists(changes, word);
    }
    for (size_t i = 0; i < changes->count; i++)
        filter[changes->words[i] % CHANGE_FILTER_BITS / 64] = 0;
    return found;
}

/* The word's slot, or the empty one where it would go. Neighbours stay in one cache line. */
static uintptr_t *slot_for(uintptr_t *table, size_t mask, uintptr_t word)
{
    size_t at = (random_mix(word / 8) * 8 + word % 8) & mask;
    for (size_t step = 8; table[at] != 0 && table[at] != word; step++)
        at = (at + step) & mask;
    return &table[at];
}

/* Without memory it says yes, which costs only a rollback. */
static bool has_read_from_long_list(const thread_record *self, const change_list *changes)
{
    chunk_worker *const worker = self->chunk;
    const size_t size = (size_t)4 << (63 - __builtin_clzll(changes->count));
    if (!RESERVE(worker->table, worker->table_capacity, size))
        return true;
    memset(worker->table, 0, size * sizeof *worker->table);
    for (size_t i = 0; i < changes->count; i++)
        *slot_for(worker->table, size - 1, changes->words[i]) = changes->words[i];
    for (const void *const *read = self->reads.items; read != self->tx.read_next; read++)
        if (*slot_for(worker->table, size - 1, (uintptr_t)*read / 8) != 0)
            return true;
    return false;
}

static bool has_read_any(const thread_record *self, const change_list *changes)
{
    return changes->count != 0 && read_count(self) != 0 &&
           (changes->count <= LONGEST_FILTERED_LIST ? has_read_from_short_list(self, changes)
                                                    : has_read_from_long_list(self, changes));
}

/* Returns the count of commits. In loop order, the turn is ours already. */
static uint64_t lock_sequence(chunk_worker *worker)
{
    uint64_t *const sequence = &worker->order->sequence;
    uint64_t count = __atomic_load_n(sequence, __ATOMIC_RELAXED) & ~PTM_STRIPE_LOCKED;
    /* With no rival and no signature to order it against, it need not wait for the cache line. */
    if (worker->order->in_loop_order && !worker->signature && !worker->has_turn) {
        __atomic_store_n(sequence, count | PTM_STRIPE_LOCKED, __ATOMIC_RELAXED);
        worker->has_turn = true;
    }
    /* Sequentially consistent: see signature_has. It also acquires the last commit. */
    while (!worker->has_turn &&
           !__atomic_compare_exchange_n(sequence, &count, count | PTM_STRIPE_LOCKED, false,
                                        __ATOMIC_SEQ_CST, __ATOMIC_RELAXED))
        count = await_sequence(sequence);
    worker->has_turn = true;
    return count;
}

static void unlock_sequence(chunk_worker *worker, uint64_t count)
{
    worker->has_turn = false;
    /* Release: pairs with every look at the sequence word. */
    __atomic_store_n(&worker->order->sequence, count, __ATOMIC_RELEASE);
}

static bool cannot_commit(const chunk_order *order)
{
    return order->in_loop_order && chunks_are_over(order);
}

/* Moves the read version to `count` commits. */
static verdict catch_up(thread_record *self, uint64_t count)
{
    chunk_worker *const worker = self->chunk;
    const chunk_order *const order = worker->order;
    const uint64_t seen = self->tx.read_version;
    bool stale = cannot_commit(order);
    if (worker->signature)
        stale = stale || atomic_load_explicit(&worker->killed, memory_order_relaxed);
    else
        stale = stale || count - seen > order->threads;
    for (uint64_t commit = seen; !worker->signature && !stale && commit < count; commit++)
        stale = has_read_any(self, &order->ring[commit % order->threads]);
    if (!stale) {
        self->tx.read_version = count;
        return VERDICT_OK;
    }
    if (worker->has_turn)
        unlock_sequence(worker, count);
    worker->rollbacks++;
    return VERDICT_CONFLICT;
}

verdict ptm_chunk_begin(thread_record *self)
{
    chunk_worker *const worker = self->chunk;
    chunk_order *const order = worker->order;
    for (size_t i = 0; worker->signature && i < order->signature_bits / 64; i++)
        atomic_store_explicit(&worker->signature[i], 0, memory_order_relaxed);
    const bool must_win = !order->in_loop_order && worker->rollbacks + 1 >= order->threads;
    start_logs(self, must_win ? lock_sequence(worker) : await_sequence(&order->sequence));
    worker->broke_at = 0;
    atomic_store_explicit(&worker->killed, false, memory_order_relaxed);
    if (worker->signature)
        self->tx.read_end = self->reads.items;
    /* The end comes with a commit. If the read version has that already, no later load would
     * notice. */
    return cannot_commit(order) ? VERDICT_CONFLICT : VERDICT_OK;
}

verdict ptm_chunk_read(thread_record *self, const void *address, size_t size, uint64_t *value)
{
    chunk_worker *const worker = self->chunk;
    const uint64_t *const sequence = &worker->order->sequence;
    if (worker->has_turn) {
        *value = ptm_raw_load(address, size);
        return VERDICT_OK;
    }
    if (worker->signature)
        sign(worker, address);
    __builtin_prefetch(&worker->order->ring[self->tx.read_version % worker->order->threads]);
    do {
        const uint64_t count = await_sequence(sequence);
        if (count != self->tx.read_version && !worker->order->in_loop_order) {
            /* Here the ring can wrap at any time, so it is read under the lock. */
            REQUIRE(catch_up(self, lock_sequence(worker)));
            unlock_sequence(worker, self->tx.read_version);
        } else if (count != self->tx.read_version) {
            REQUIRE(catch_up(self, count));
        }
        *value = ptm_raw_load(address, size);
    } while (__atomic_load_n(sequence, __ATOMIC_RELAXED) != self->tx.read_version);
    return worker->signature ? VERDICT_OK : ptm_log_read(self, address);
}

/* False if the chunks ended first. */
static bool await_turn(const chunk_worker *worker)
{
    const chunk_order *const order = worker->order;
    backoff wait = {0};
    /* Acquire: pairs with the end of the commit before. */
    for (uint32_t spins = 0;
         order->in_loop_order &&
         atomic_load_explicit(&order->committed, memory_order_acquire) != worker->begin &&
         !chunks_are_over(order);
         spins++)
        wait_for_neighbour(&wait, spins);
    return !cannot_commit(order);
}

/* A store of what is there already changes nothing, and so rolls nobody back. */
static void write_back(const thread_record *self, change_list *changes)
{
    const ptm_write_set *const writes = &self->tx.writes;
    size_t count = 0;
    for (const ptm_write *write = writes->entries; write != writes->entries + writes->count;
         write++) {
        if (!is_newest_write(self, write) ||
            (write->mask == UINT64_MAX && ptm_raw_load(write->word, 8) == write->value))
            continue;
        write_apply(write);
        changes->words[count++] = (uintptr_t)write->word / 8;
    }
    changes->count = count;
}

static bool hand_over_handlers(thread_record *self)
{
    action_log *const own = &self->actions, *const all = &self->chunk->order->handlers;
    if (own->count == 0)
        return true;
    if (!RESERVE(all->items, all->capacity, all->count + own->count))
        return false;
    for (size_t i = 0; i < own->count; i++)
        if (own->items[i].on_commit)
            all->items[all->count++] = own->items[i];
    own->count = 0;
    return true;
}

/* Every other thread waits while the sequence word is locked, so the misses are taken before. */
static void prefetch_writes(const thread_record *self)
{
    for (size_t i = 0; i < self->tx.writes.count; i++)
        __builtin_prefetch(self->tx.writes.entries[i].word, 1);
}

static void prefetch_change_list(const thread_record *self)
{
    const chunk_order *const order = self->chunk->order;
    const change_list *const next = &order->ring[self->tx.read_version % order->threads];
    __builtin_prefetch(next, 1);
    for (size_t i = 0; order->in_loop_order && i < LESSER(self->tx.writes.count, next->capacity);
         i += 8)
        __builtin_prefetch(next->words + i, 1);
}

verdict ptm_chunk_commit(thread_record *self)
{
    chunk_worker *const worker = self->chunk;
    chunk_order *const order = worker->order;
    if (!await_turn(worker))
        return VERDICT_CONFLICT;
    prefetch_writes(self);
    if (order->in_loop_order)
        REQUIRE(catch_up(self, await_sequence(&order->sequence)));
    prefetch_change_list(self);
    const uint64_t count = lock_sequence(worker);
    REQUIRE(catch_up(self, count));
    sanitizer_acquire(&order->sequence);
    change_list *const changes = &order->ring[count % order->threads];
    if (!RESERVE(changes->words, changes->capacity, self->tx.writes.count) ||
        !hand_over_handlers(self))
        return VERDICT_NO_MEMORY;
    if (self->reductions.count != 0)
        ptm_redo_resolve(self);
    write_back(self, changes);
    if (worker->signature)
        invalidate_readers(order, changes);
    if (worker->broke_at) {
        order->broke_at = worker->broke_at;
        atomic_store_explicit(&order->over, true, memory_order_relaxed);
    }
    sanitizer_release(&order->sequence);
    unlock_sequence(worker, count + 1);
    /* Release: pairs with await_turn. */
    if (order->in_loop_order)
        atomic_store_explicit(&order->committed, worker->end, memory_order_release);
    worker->begin = worker->end;
    return VERDICT_OK;
}

/* An empty commit, so that an iteration which is waiting for this chunk's stores notices the end.
 */
void ptm_chunk_escape(chunk_worker *worker)
{
    chunk_order *const order = worker->order;
    if (!await_turn(worker))
        return;
    const uint64_t count = lock_sequence(worker);
    order->ring[count % order->threads].count = 0;
    atomic_store_explicit(&order->over, true, memory_order_relaxed);
    unlock_sequence(worker, count + 1);
}
