#include "runtime/state/sleepers.h"

#include "support/grow.h"

enum {
    WORDS_A_LINE = PTM_LINE / 8,
    SHARDS = PTM_AWAITED_MARKS / WORDS_A_LINE,
    BUCKETS = 1 << 18, /* Chains grow once more than 16 MB is awaited. Untouched pages are free. */
    ROLLS = 64,
    MOST_SEARCHED = 4, /* For a line that the sleeper has linked already. A second does no harm. */
    WOKEN_AT_ONCE = 16,
};

/* The lines that share one line's marks. Its lock covers those marks, and the lines' buckets. */
typedef union shard {
    struct {
        spin_lock lock;
        uint32_t waiters[WORDS_A_LINE]; /* Behind each mark. */
    };
    char padding[UNSHARED];
} shard;

struct sleeper_table {
    uint8_t marks[PTM_AWAITED_MARKS];
    shard shards[SHARDS];
    uint8_t awaited[BUCKETS]; /* The words of each bucket's lines, and perhaps some stale ones. */
    awaited_line *buckets[BUCKETS];
};

static uintptr_t line_of(const void *address)
{
    return (uintptr_t)address / PTM_LINE;
}

static uint8_t word_bit(const void *address)
{
    return (uint8_t)(1U << (uintptr_t)address / 8 % WORDS_A_LINE);
}

/* Each sleeper is also on one roll: it awaits no words of a line that no program has. */
static uintptr_t line_of_roll(uint32_t roll)
{
    return (uintptr_t)(roll % ROLLS) * (PTM_LINE / sizeof(awaited_line *));
}

/* Sequentially consistent: invariant 1, and for a roll, invariant 5. */
static awaited_line *first_in(const sleeper_table *table, uintptr_t line)
{
    return __atomic_load_n(&table->buckets[line % BUCKETS], __ATOMIC_SEQ_CST);
}

static spin_lock *lock_of(sleeper_table *table, uintptr_t line)
{
    return &table->shards[line % SHARDS].lock;
}

/* Under the shard's lock, as are the next two. Sequentially consistent: invariant 1. */
static void add_words(sleeper_table *table, awaited_line *one, uint8_t words)
{
    const size_t index = one->line % SHARDS;
    for (uint32_t added = words & ~one->words; added != 0; added &= added - 1) {
        const size_t word = (size_t)__builtin_ctz(added);
        if (table->shards[index].waiters[word]++ == 0)
            __atomic_store_n(&table->marks[index * WORDS_A_LINE + word], 1, __ATOMIC_SEQ_CST);
    }
    one->words |= words;
    uint8_t *const awaited = &table->awaited[one->line % BUCKETS];
    if (words & ~*awaited)
        __atomic_store_n(awaited, (uint8_t)(*awaited | words), __ATOMIC_SEQ_CST);
}

static awaited_line *find_or_link(sleeper_table *table, sleeper *own, uintptr_t line)
{
    awaited_line **const bucket = &table->buckets[line % BUCKETS];
    awaited_line *known = *bucket;
    for (uint32_t looks = 0; known && looks < MOST_SEARCHED; looks++, known = known->next)
        if (known->owner == own && known->line == line)
            return known;
    awaited_line *const added = &own->lines[own->count++];
    *added = (awaited_line){line, own, *bucket, bucket, 0};
    if (*bucket)
        __atomic_store_n(&(*bucket)->link, &added->next, __ATOMIC_RELAXED);
    /* Sequentially consistent: pairs with first_in. */
    __atomic_store_n(bucket, added, __ATOMIC_SEQ_CST);
    return added;
}

static void unlink_line(sleeper_table *table, awaited_line *gone)
{
    const size_t index = gone->line % SHARDS;
    __atomic_store_n(gone->link, gone->next, __ATOMIC_RELAXED);
    if (gone->next)
        __atomic_store_n(&gone->next->link, gone->link, __ATOMIC_RELAXED);
    for (uint32_t words = gone->words; words != 0; words &= words - 1) {
        const size_t word = (size_t)__builtin_ctz(words);
        if (--table->shards[index].waiters[word] == 0)
            __atomic_store_n(&table->marks[index * WORDS_A_LINE + word], 0, __ATOMIC_RELAXED);
    }
    /* Release: pairs with ptm_sleeper_withdraw, after which the sleeper may use it again. */
    __atomic_store_n(&gone->link, NULL, __ATOMIC_RELEASE);
}

/* Words that follow one another in a line are linked together. */
typedef struct enlistment {
    sleeper_table *table;
    sleeper *own;
    uintptr_t line;
    uint8_t words;
} enlistment;

static void link_gathered(const enlistment *gathered)
{
    sleeper_table *const table = gathered->table;
    spin_lock_take(lock_of(table, gathered->line));
    add_words(table, find_or_link(table, gathered->own, gathered->line), gathered->words);
    spin_lock_release(lock_of(table, gathered->line));
}

static void gather(enlistment *gathered, const void *address)
{
    if (line_of(address) != gathered->line) {
        link_gathered(gathered);
        gathered->line = line_of(address);
        gathered->words = 0;
    }
    gathered->words |= word_bit(address);
}

/* Sequentially consistent, here and below: invariants 1 and 5. */
static const uint8_t *shown_marks(const sleeper_list *list)
{
    return atomic_load_explicit(&list->shown, memory_order_seq_cst);
}

/* Under the list's lock, as is the next. */
static void show_marks_to(thread_record *one, const uint8_t *marks)
{
    __atomic_store_n(&one->section.visible.awaited, marks, __ATOMIC_SEQ_CST);
}

static void show_marks(ptm_domain *domain, const uint8_t *marks)
{
    FOR_LIVE_RECORDS (other, domain)
        show_marks_to(other, marks);
    atomic_store_explicit(&domain->sleepers.shown, marks, memory_order_seq_cst);
}

void ptm_sleepers_admit(thread_record *self)
{
    sleeper_list *const list = &domain_of(self)->sleepers;
    spin_lock_take(&list->lock);
    show_marks_to(self, shown_marks(list));
    spin_lock_release(&list->lock);
}

/* Acquire: pairs with make_table. */
static sleeper_table *table_of(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->sleepers.table, memory_order_acquire);
}

static sleeper_table *make_table(ptm_domain *domain)
{
    spin_lock_take(&domain->sleepers.lock);
    if (!table_of(domain))
        atomic_store_explicit(&domain->sleepers.table, calloc(1, sizeof(sleeper_table)),
                              memory_order_release);
    spin_lock_release(&domain->sleepers.lock);
    return table_of(domain);
}

static bool has_used_guards(const thread_record *self, size_t watches)
{
    bool found = self->software.guard_detours != 0;
    for (size_t i = 0; i < watches; i++)
        found |= self->watches.items[i].size > WATCHED_GUARD;
    return found;
}

bool ptm_sleeper_enlist(thread_record *self, size_t watches)
{
    ptm_domain *const domain = domain_of(self);
    sleeper_list *const list = &domain->sleepers;
    sleeper *const own = &self->sleeper;
    sleeper_table *const table = table_of(domain) ? table_of(domain) : make_table(domain);
    if (!table || !RESERVE(own->lines, own->capacity, 1 + read_count(self) + watches))
        return false;
    atomic_store_explicit(&own->state, SLEEPER_LISTED, memory_order_relaxed);
    enlistment gathered = {table, own, line_of_roll(self->number), 0};
    for (size_t i = 0; i < read_count(self); i++)
        gather(&gathered, self->reads.items[i]);
    for (size_t i = 0; i < watches; i++)
        gather(&gathered, self->watches.items[i].address);
    link_gathered(&gathered);
    if (!shown_marks(list)) {
        spin_lock_take(&list->lock);
        if (!shown_marks(list))
            show_marks(domain, table->marks);
        spin_lock_release(&list->lock);
    }
    if (has_used_guards(self, watches) && !guards_may_be_awaited(domain))
        atomic_store_explicit(&list->awaits_guards, true, memory_order_relaxed);
    return true;
}

bool ptm_sleeper_withdraw(thread_record *self)
{
    sleeper_table *const table = table_of(domain_of(self));
    sleeper *const own = &self->sleeper;
    FOR_EACH (one, own->lines, own->count) {
        /* Acquire: pairs with unlink_line. */
        if (!__atomic_load_n(&one->link, __ATOMIC_ACQUIRE))
            continue;
        spin_lock_take(lock_of(table, one->line));
        if (one->link)
            unlink_line(table, one);
        if (one->words && !table->buckets[one->line % BUCKETS])
            __atomic_store_n(&table->awaited[one->line % BUCKETS], 0, __ATOMIC_RELAXED);
        spin_lock_release(lock_of(table, one->line));
    }
    own->count = 0;
    const bool was_woken = is_awake(own);
    atomic_store_explicit(&own->state, SLEEPER_AWAKE, memory_order_relaxed);
    return was_woken;
}

/* Wakes those who await any of the `words`, or without words, all on a roll. */
static NO_INLINE void wake_for_line(sleeper_table *table, uintptr_t line, uint8_t words)
{
    for (bool more = true; more;) {
        sleeper *asleep[WOKEN_AT_ONCE];
        size_t count = 0;
        uint8_t still_awaited = 0;
        spin_lock_take(lock_of(table, line));
        awaited_line *one = table->buckets[line % BUCKETS];
        for (awaited_line *next; one && count < WOKEN_AT_ONCE; one = next) {
            sleeper *const owner = one->owner;
            next = one->next;
            if (one->line != line || (words && !(one->words & words))) {
                still_awaited |= one->words;
                continue;
            }
            unlink_line(table, one);
            /* Release: pairs with is_awake. */
            if (atomic_exchange_explicit(&owner->state, SLEEPER_AWAKE, memory_order_release) ==
                SLEEPER_ASLEEP)
                asleep[count++] = owner;
        }
        more = one != NULL;
        if (!more && words)
            __atomic_store_n(&table->awaited[line % BUCKETS], still_awaited, __ATOMIC_RELAXED);
        spin_lock_release(lock_of(table, line));
        for (size_t i = 0; i < count; i++)
            ptm_wake_all(&asleep[i]->state);
    }
}

/* The marks are the table's first member. Sequentially consistent: invariant 1. */
static void wake_for_word(const uint8_t *marks, const void *address)
{
    sleeper_table *const table = (sleeper_table *)(uintptr_t)marks;
    if (ptm_is_marked(marks, address) &&
        __atomic_load_n(&table->awaited[line_of(address) % BUCKETS], __ATOMIC_SEQ_CST) &
            word_bit(address))
        wake_for_line(table, line_of(address), word_bit(address));
}

void ptm_wake_for_words(const thread_record *self, const ptm_word *words, size_t count)
{
    const uint8_t *const marks = ptm_awaited_marks(&self->section.visible);
    for (size_t i = 0; marks && i < count; i++)
        if (words[i].kind & PTM_STORES)
            wake_for_word(marks, words[i].address);
}

void ptm_wake_if_marked(const thread_record *self, const uint8_t *marks)
{
    FOR_EACH (write, self->tx.writes.entries, self->tx.writes.count)
        wake_for_word(marks, write->word);
}

/* The thread may be dormant, and then has not been shown the marks. */
void ptm_wake_everyone(const thread_record *self)
{
    sleeper_table *const table = table_of(domain_of(self));
    for (uint32_t roll = 0; table && roll < ROLLS; roll++)
        if (first_in(table, line_of_roll(roll)))
            wake_for_line(table, line_of_roll(roll), 0);
}

static bool rolls_are_empty(const sleeper_table *table)
{
    for (uint32_t roll = 0; roll < ROLLS; roll++)
        if (first_in(table, line_of_roll(roll)))
            return false;
    return true;
}

void ptm_sleepers_sweep(const thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    sleeper_list *const list = &domain->sleepers;
    const sleeper_table *const table = table_of(domain);
    if (!table || !shown_marks(list) || !rolls_are_empty(table))
        return;
    spin_lock_take(&list->lock);
    const uint8_t *const shown = atomic_exchange_explicit(&list->shown, NULL, memory_order_seq_cst);
    if (rolls_are_empty(table)) {
        show_marks(domain, NULL);
        atomic_store_explicit(&list->awaits_guards, false, memory_order_relaxed);
    } else {
        atomic_store_explicit(&list->shown, shown, memory_order_seq_cst);
    }
    spin_lock_release(&list->lock);
}
