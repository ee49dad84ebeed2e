#include "runtime/state/sleepers.h"

#include "support/grow.h"

struct sleeper_table {
    uint8_t marks[PTM_AWAITED_MARKS];
    awaited_word *buckets[PTM_AWAITED_MARKS];
};

static const char *word_at(const void *address)
{
    return (const char *)((uintptr_t)address & ~(uintptr_t)7);
}

/* A sleeper links all its words at once, so its own are at the front of a bucket. */
static void link_word(sleeper_table *table, sleeper *own, const void *address)
{
    const size_t index = ptm_mark_of(address);
    awaited_word **const bucket = &table->buckets[index];
    for (const awaited_word *known = *bucket; known && known->owner == own; known = known->next)
        if (known->word == word_at(address))
            return;
    awaited_word *const added = &own->words[own->count++];
    *added = (awaited_word){word_at(address), own, *bucket, bucket};
    if (*bucket)
        (*bucket)->link = &added->next;
    else /* Sequentially consistent: invariant 1. */
        __atomic_store_n(&table->marks[index], 1, __ATOMIC_SEQ_CST);
    *bucket = added;
}

/* Under the lock, as is the next. Sequentially consistent: invariant 1. */
static void show_marks_to(thread_record *one)
{
    __atomic_store_n(&one->section.visible.awaited, domain_of(one)->sleepers.shown,
                     __ATOMIC_SEQ_CST);
}

static void show_marks(ptm_domain *domain, const uint8_t *marks)
{
    domain->sleepers.shown = marks;
    FOR_LIVE_RECORDS (other, domain)
        show_marks_to(other);
}

void ptm_sleepers_admit(thread_record *self)
{
    spin_lock_take(&domain_of(self)->sleepers.lock);
    show_marks_to(self);
    spin_lock_release(&domain_of(self)->sleepers.lock);
}

static bool has_used_guards(const thread_record *self, size_t watches)
{
    bool found = self->software.uses_guards;
    for (size_t i = 0; i < watches; i++)
        found |= self->watches.items[i].size > WATCHED_GUARD;
    return found;
}

bool ptm_sleeper_enlist(thread_record *self, size_t watches)
{
    ptm_domain *const domain = domain_of(self);
    sleeper_list *const list = &domain->sleepers;
    sleeper *const own = &self->sleeper;
    if (!RESERVE(own->words, own->capacity, read_count(self) + watches))
        return false;
    spin_lock_take(&list->lock);
    sleeper_table *const table =
        list->table ? list->table : (list->table = calloc_unshared(1, sizeof *table));
    if (table) {
        list->count++;
        own->count = 0;
        atomic_store_explicit(&own->state, SLEEPER_LISTED, memory_order_relaxed);
        for (size_t i = 0; i < read_count(self); i++)
            link_word(table, own, self->reads.items[i]);
        for (size_t i = 0; i < watches; i++)
            link_word(table, own, self->watches.items[i].address);
        if (has_used_guards(self, watches))
            atomic_store_explicit(&list->awaits_guards, true, memory_order_relaxed);
        if (!list->shown)
            show_marks(domain, table->marks);
    }
    spin_lock_release(&list->lock);
    return table != NULL;
}

/* Under the lock. */
static void wake(sleeper_list *list, sleeper *one)
{
    if (atomic_load_explicit(&one->state, memory_order_relaxed) == SLEEPER_AWAKE)
        return;
    for (size_t i = 0; i < one->count; i++) {
        const awaited_word gone = one->words[i];
        *gone.link = gone.next;
        if (gone.next)
            gone.next->link = gone.link;
        if (!list->table->buckets[ptm_mark_of(gone.word)])
            __atomic_store_n(&list->table->marks[ptm_mark_of(gone.word)], 0, __ATOMIC_RELAXED);
    }
    list->count--;
    /* Release: pairs with is_awake, after which the sleeper may use its words again. */
    if (atomic_exchange_explicit(&one->state, SLEEPER_AWAKE, memory_order_release) ==
        SLEEPER_ASLEEP)
        ptm_wake_all(&one->state);
}

void ptm_sleeper_withdraw(thread_record *self)
{
    sleeper_list *const list = &domain_of(self)->sleepers;
    if (is_awake(&self->sleeper))
        return;
    spin_lock_take(&list->lock);
    wake(list, &self->sleeper);
    spin_lock_release(&list->lock);
}

static void wake_for_word(ptm_domain *domain, const void *address)
{
    sleeper_list *const list = &domain->sleepers;
    spin_lock_take(&list->lock);
    for (awaited_word *one = list->table->buckets[ptm_mark_of(address)], *next; one; one = next) {
        next = one->next;
        if (one->word != word_at(address))
            continue;
        /* Its other words in this bucket follow, and are about to be unlinked too. */
        while (next && next->owner == one->owner)
            next = next->next;
        wake(list, one->owner);
    }
    spin_lock_release(&list->lock);
}

void ptm_wake_for_words(const thread_record *self, const ptm_word *words, size_t count)
{
    const uint8_t *const marks = ptm_awaited_marks(&self->section.visible);
    for (size_t i = 0; marks && i < count; i++)
        if (words[i].kind & PTM_STORES && ptm_is_marked(marks, words[i].address))
            wake_for_word(domain_of(self), words[i].address);
}

void ptm_wake_if_marked(const thread_record *self, const uint8_t *marks)
{
    FOR_EACH (write, self->tx.writes.entries, self->tx.writes.count)
        if (!PTM_LIKELY(!ptm_is_marked(marks, write->word)))
            wake_for_word(domain_of(self), write->word);
}

void ptm_wake_everyone(const thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    if (!ptm_awaited_marks(&self->section.visible))
        return;
    spin_lock_take(&domain->sleepers.lock);
    FOR_LIVE_RECORDS (other, domain)
        wake(&domain->sleepers, &other->sleeper);
    spin_lock_release(&domain->sleepers.lock);
}

void ptm_sleepers_sweep(const thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    if (!ptm_awaited_marks(&self->section.visible))
        return;
    spin_lock_take(&domain->sleepers.lock);
    if (domain->sleepers.count == 0) {
        show_marks(domain, NULL);
        atomic_store_explicit(&domain->sleepers.awaits_guards, false, memory_order_relaxed);
    }
    spin_lock_release(&domain->sleepers.lock);
}
