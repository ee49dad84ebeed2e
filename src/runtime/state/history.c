#include "runtime/state/history.h"

#include "runtime/state/detours.h"
#include "runtime/state/write_set.h"
#include "support/pages.h"

enum { MOST_ENTRIES = 1 << 20, KEPT_NANOSECONDS = 1000000000 };

/* Some bytes of one word. No two entries have the same byte. */
struct old_value {
    const char *word;
    uint64_t value, mask;
    uint64_t older; /* What the head held before it. */
};

/* A head holds `base` plus an entry's position plus one. */
static uint64_t lost_mark(const history_log *history)
{
    return history->base + MOST_ENTRIES + 1;
}

void ptm_history_release(history_log *history)
{
    pages_free(history->heads.words);
    pages_free(history->entries);
    history->heads.words = NULL;
    history->entries = NULL;
}

bool ptm_history_begin(thread_record *self, uint64_t *detours)
{
    ptm_domain *const domain = domain_of(self);
    history_log *const history = &domain->history;
    ptm_lock_wait(&history->lock, false);
    if (!history->entries) {
        history->heads = domain->stripes;
        history->heads.words = pages_alloc((size_t)history->heads.mask + 1, sizeof(uint64_t));
        history->entries = pages_alloc(MOST_ENTRIES, sizeof(old_value));
    }
    if (!history->entries || !history->heads.words) {
        ptm_history_release(history);
        lock_release(&history->lock);
        return false;
    }
    history->base = lost_mark(history);
    atomic_store_explicit(&history->cursor, 0, memory_order_relaxed);
    /* Sequentially consistent: pairs with detours_of. */
    *detours = __atomic_fetch_or(&domain->gate.detours, PTM_DETOUR_STRIPED, __ATOMIC_SEQ_CST);
    drain_commits(self, PTM_DETOUR_STRIPED);
    return true;
}

void ptm_history_end(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    /* Sequentially consistent: pairs with detours_of. */
    __atomic_fetch_and(&domain->gate.detours, ~(uint64_t)PTM_DETOUR_STRIPED, __ATOMIC_SEQ_CST);
    drain_commits(self, PTM_DETOUR_STRIPED);
    domain->history.last_used = now_nanoseconds();
    lock_release(&domain->history.lock);
}

/* Puts the old bytes that the chain has for a word into `value`, and returns their mask. */
static uint64_t look_up(const history_log *history, uint64_t head, const char *word,
                        uint64_t *value)
{
    uint64_t found = 0;
    while (head > history->base) {
        const old_value *const entry = &history->entries[head - history->base - 1];
        if (entry->word == word) {
            *value = (*value & ~entry->mask) | entry->value;
            found |= entry->mask;
        }
        head = entry->older;
    }
    return found;
}

static void keep(history_log *history, const ptm_write *write)
{
    uint64_t *const head = ptm_stripe_of(&history->heads, write->word);
    const uint64_t older = __atomic_load_n(head, __ATOMIC_RELAXED);
    uint64_t unused = 0;
    const uint64_t mask = older == lost_mark(history)
                              ? 0
                              : write->mask & ~look_up(history, older, write->word, &unused);
    if (mask == 0)
        return;
    const uint64_t position = atomic_fetch_add_explicit(&history->cursor, 1, memory_order_relaxed);
    if (position < MOST_ENTRIES)
        history->entries[position] =
            (old_value){write->word, ptm_write_read_memory(write->word, mask), mask, older};
    /* Release: pairs with the reader's look, which follows its load of the new value. */
    __atomic_store_n(head, history->base + LESSER(position, (uint64_t)MOST_ENTRIES) + 1,
                     __ATOMIC_RELEASE);
}

void ptm_history_keep(history_log *history, const ptm_write *writes, size_t count)
{
    /* The reader has most likely taken these lines. */
    for (size_t i = 0; i < count; i++)
        ptm_fetch_for_writing(ptm_stripe_of(&history->heads, writes[i].word));
    for (size_t i = 0; i < count; i++)
        keep(history, &writes[i]);
}

bool ptm_history_read(const history_log *history, const void *address, size_t size, uint64_t *value)
{
    const ptm_write wanted = ptm_write_of(address, ptm_raw_load(address, size), size);
    const uint64_t head =
        __atomic_load_n(ptm_stripe_of(&history->heads, address), __ATOMIC_ACQUIRE);
    if (head == lost_mark(history))
        return false;
    uint64_t word = wanted.value;
    look_up(history, head, wanted.word, &word);
    *value = (word & wanted.mask) >> 8 * ((uintptr_t)address & 7);
    return true;
}

void ptm_history_trim(history_log *history, uint64_t now)
{
    if (!lock_overtake(&history->lock))
        return;
    if (history->entries && now > history->last_used + KEPT_NANOSECONDS)
        ptm_history_release(history);
    lock_release(&history->lock);
}
