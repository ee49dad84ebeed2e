/*
 * The inline halves of a section's peeks and short commits. Use <privtm/commit.h>, and nothing here
 * by name.
 *
 * THIS FILE IS ABI, as fast_path.h is. The library can send every peek to the slow path by setting
 * `slow`, and every commit by setting `alone` and `shared` to values that the gate never has.
 *
 * 1. A commit raises `committing` and then reads the gate. Whoever changes the gate or its detours
 *    fences every thread, and then waits for `committing` to fall. So the commit needs no fence.
 * 2. While the gate equals `alone`, no other thread peeks or commits, and plain stores are atomic.
 * 3. While it equals `shared`, a commit locks the stripes of what it stores, as a software
 *    transaction does. Every commit makes a stripe's word greater, so two equal sums of the other
 *    stripes show that all the comparisons between them held at one instant.
 * 4. A guarded commit locks its guards in place of stripes, unless transactions are using guards.
 * 5. Whoever holds a stripe or a guard here never waits: it lets go and takes the slow path.
 * 6. After its stores, a commit reports each whose word is marked as awaited by a sleeping thread.
 * 7. Unless all goes to the slow paths, each aligned block of PTM_LINE bytes has one stripe.
 */
#ifndef PRIVTM_DETAIL_SHORT_PATH_H
#define PRIVTM_DETAIL_SHORT_PATH_H

#include <privtm/detail/fast_path.h>
#include <privtm/status.h>

PTM_BEGIN_DECLS

typedef struct ptm_task ptm_task; /* task_path.h */

typedef struct ptm_gate {
    uint64_t state;
    uint64_t detours; /* Which commits must be ordinary transactions for now. */
} ptm_gate;

enum { PTM_DETOUR_STRIPED = 1, PTM_DETOUR_GUARDED = 2 };

typedef struct ptm_section {
    uint64_t slow;
    const ptm_gate *gate;
    uint64_t alone, shared;
    uint64_t committing;
    uint64_t commits_alone, commits_shared;
    const uint64_t *clock;
    uint64_t tag;
    ptm_stripes stripes;
    const uint8_t *awaited; /* PTM_AWAITED_MARKS marks, or NULL if none is set. */
} ptm_section;

enum { PTM_AWAITED_MARKS = 4096, PTM_LINE = 64 };

enum { PTM_COMPARES = 1, PTM_STORES = 2 };

/* From this bit up, a `kind` for a struct has the size of its pieces. See struct_path.h. */
enum { PTM_PIECE_SHIFT = 8 };

typedef struct ptm_word {
    void *address;
    uint64_t expected, value;
    uint32_t size, kind;
} ptm_word;

typedef enum ptm_outcome { PTM_COMMITTED, PTM_DIFFERED, PTM_OBSTRUCTED } ptm_outcome;

enum { PTM_MOST_INLINE_WORDS = 64, PTM_MOST_UNROLLED = 32, PTM_COMMITS_A_TICK = 1024 };

PTM_API void ptm_section_peek_slow(ptm_section *section, void *to, const void *shared, size_t size,
                                   uint32_t kind, const char *site);
PTM_API uint64_t ptm_guard_peek_slow(ptm_section *section, const void *guard, size_t size);
PTM_API void ptm_guard_watch(ptm_prep *prep, const void *guard, size_t size, uint64_t seen);
PTM_API uint64_t ptm_guard_load(ptm_tx *tx, const void *guard, size_t size);
PTM_API void ptm_guard_store(ptm_tx *tx, void *guard, uint64_t value, size_t size,
                             const char *site);
PTM_API ptm_status ptm_commit_slow(ptm_section *section, const ptm_word *guards, size_t guard_count,
                                   const ptm_word *words, size_t count, const char *site);

/* Counts a failed comparison, and returns PTM_CHANGED. `first` tells a retry from a new try. */
PTM_API ptm_status ptm_section_differed(ptm_section *section, const void *first);

/* Lets the library review how the domain runs. */
PTM_API void ptm_section_tick(ptm_section *section);

/* Wakes the threads that wait for what a commit has stored, and now and then reviews the domain. */
PTM_API void ptm_section_committed(ptm_section *section, const ptm_word *guards, size_t guard_count,
                                   const ptm_word *words, size_t count);

PTM_END_DECLS

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define PTM_ADDRESS_SANITIZED
#endif
#endif

/*
 * A list whose length the compiler knows is unrolled, and so stays in registers. Where it could
 * not stay there, that would only make each commit slow to compile.
 */
#if !defined(__OPTIMIZE__) || defined(__SANITIZE_ADDRESS__) || defined(PTM_ADDRESS_SANITIZED)
#define PTM_FOR_WORDS(i, count, ...)               \
    do {                                           \
        for (size_t i = 0; (i) < (count); (i)++) { \
            __VA_ARGS__;                           \
        }                                          \
    } while (0)
#else
/* Given a count, Clang unrolls too late to keep the list out of memory. */
#ifdef __clang__
#define PTM_UNROLL _Pragma("clang loop unroll(full)")
#else
#define PTM_UNROLL _Pragma("GCC unroll 32")
#endif
#define PTM_FOR_WORDS(i, count, ...)                                       \
    do {                                                                   \
        if (__builtin_constant_p(count) && (count) <= PTM_MOST_UNROLLED) { \
            PTM_UNROLL for (size_t i = 0; (i) < (count); (i)++)            \
            {                                                              \
                __VA_ARGS__;                                               \
            }                                                              \
        } else {                                                           \
            for (size_t i = 0; (i) < (count); (i)++) {                     \
                __VA_ARGS__;                                               \
            }                                                              \
        }                                                                  \
    } while (0)
#endif

/* Copying into a part of a wider variable would go through memory, and stall. */
PTM_INLINE uint64_t ptm_bits_at(const void *scalar, size_t size)
{
    return size == 1   ? *(const uint8_t *)scalar
           : size == 2 ? *(const ptm_any16 *)scalar
           : size == 4 ? *(const ptm_any32 *)scalar
                       : *(const ptm_any64 *)scalar;
}

PTM_INLINE ptm_word ptm_word_of(const void *address, const void *expected, const void *value,
                                size_t size, uint32_t kind)
{
    const ptm_word word = {(void *)(uintptr_t)address, ptm_bits_at(expected, size),
                           ptm_bits_at(value, size), (uint32_t)size, kind};
    return word;
}

PTM_INLINE uint64_t ptm_guard_lock_bit(size_t size)
{
    return size == 8 ? UINT64_C(1) << 63 : UINT64_C(1) << 31;
}

PTM_ACCESS void *ptm_section_peek(ptm_section *section, void *to, const void *address, size_t size,
                                  uint32_t kind, ptm_site site)
{
    if (!ptm_is_scalar(size)) {
        ptm_section_peek_slow(section, to, address, size, kind, site);
        return to;
    }
    if (PTM_LIKELY(!section->slow) &&
        PTM_LIKELY(kind == PTM_PEEK_PLAIN || ptm_is_aligned(address, size))) {
        const uint64_t value = ptm_raw_load(address, size);
        /* Acquire: pairs with the unlock that ends the commit which wrote this pointer. */
        if (kind == PTM_PEEK_PLAIN ||
            PTM_LIKELY(__atomic_load_n(ptm_stripe_of(&section->stripes, address),
                                       __ATOMIC_ACQUIRE) < PTM_STRIPE_LOCKED)) {
            ptm_copy_scalar(to, &value, size);
            return to;
        }
    }
    uint64_t value = 0;
    ptm_section_peek_slow(section, &value, address, size, kind, site);
    ptm_copy_scalar(to, &value, size);
    return to;
}

PTM_INLINE void *ptm_task_peek(ptm_task *task, void *to, const void *address, size_t size,
                               uint32_t kind, ptm_site site)
{
    return ptm_inline_peek(*(ptm_prep **)(void *)task, to, address, size, kind, site);
}

PTM_INLINE uint64_t ptm_guard_peek(ptm_section *section, const void *guard, size_t size)
{
    if (PTM_LIKELY(!section->slow)) {
        const uint64_t value = ptm_raw_load(guard, size);
        if (PTM_LIKELY(value < ptm_guard_lock_bit(size)))
            return value;
    }
    return ptm_guard_peek_slow(section, guard, size);
}

PTM_INLINE bool ptm_guard_holds(ptm_section *section, const void *guard, size_t size, uint64_t seen)
{
    return PTM_LIKELY(ptm_guard_peek(section, guard, size) == seen) ||
           ptm_section_differed(section, guard) == PTM_OK;
}

PTM_INLINE bool ptm_words_match(const ptm_word *words, size_t count)
{
    PTM_FOR_WORDS(i, count,
                  if (words[i].kind & PTM_COMPARES &&
                      !PTM_LIKELY(ptm_raw_load(words[i].address, words[i].size) ==
                                  words[i].expected)) return false);
    return true;
}

PTM_INLINE void ptm_store_words(const ptm_word *words, size_t count)
{
    PTM_FOR_WORDS(i, count,
                  if (words[i].kind & PTM_STORES)
                      ptm_raw_store(words[i].address, words[i].value, words[i].size));
}

PTM_INLINE void ptm_release_guard(const ptm_word *guard, bool committed)
{
    ptm_raw_store(guard->address,
                  committed && guard->kind & PTM_STORES
                      ? guard->value & (ptm_guard_lock_bit(guard->size) - 1)
                      : guard->expected,
                  guard->size);
}

PTM_INLINE ptm_outcome ptm_commit_alone(const ptm_word *guards, size_t guard_count,
                                        const ptm_word *words, size_t count)
{
    if (!PTM_LIKELY(ptm_words_match(guards, guard_count) && ptm_words_match(words, count)))
        return PTM_DIFFERED;
    ptm_store_words(words, count);
    PTM_FOR_WORDS(i, guard_count, ptm_release_guard(&guards[i], true));
    return PTM_COMMITTED;
}

/* Sequentially consistent: ordered against the looks of every other committer. */
PTM_INLINE ptm_outcome ptm_lock_guard(const ptm_word *guard)
{
    const uint64_t bit = ptm_guard_lock_bit(guard->size);
    uint64_t wide = guard->expected & (bit - 1);
    uint32_t narrow = (uint32_t)wide;
    if (PTM_LIKELY(guard->size == 8
                       ? __atomic_compare_exchange_n((ptm_any64 *)guard->address, &wide, wide | bit,
                                                     false, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)
                       : __atomic_compare_exchange_n((ptm_any32 *)guard->address, &narrow,
                                                     narrow | (uint32_t)bit, false,
                                                     __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)))
        return PTM_COMMITTED;
    return (guard->size == 8 ? wide : narrow) & bit ? PTM_OBSTRUCTED : PTM_DIFFERED;
}

PTM_INLINE ptm_outcome ptm_commit_under_guards(const ptm_section *section, const ptm_word *guards,
                                               size_t guard_count, const ptm_word *words,
                                               size_t count)
{
    /* Acquire: pairs with the end of the detour, which follows every transaction that used it. */
    if (!PTM_LIKELY(
            !(__atomic_load_n(&section->gate->detours, __ATOMIC_SEQ_CST) & PTM_DETOUR_GUARDED)))
        return PTM_OBSTRUCTED;
    ptm_outcome outcome = PTM_COMMITTED;
    size_t held = 0;
    PTM_FOR_WORDS(i, guard_count,
                  if (guards[i].expected >= ptm_guard_lock_bit(guards[i].size)) outcome =
                      PTM_DIFFERED;
                  if (PTM_LIKELY(outcome == PTM_COMMITTED)) outcome = ptm_lock_guard(&guards[i]);
                  held += outcome == PTM_COMMITTED);
    if (PTM_LIKELY(outcome == PTM_COMMITTED && ptm_words_match(words, count))) {
        ptm_store_words(words, count);
        PTM_FOR_WORDS(i, guard_count, ptm_release_guard(&guards[i], true));
        return PTM_COMMITTED;
    }
    PTM_FOR_WORDS(i, guard_count, if (i < held) ptm_release_guard(&guards[i], false));
    return outcome == PTM_COMMITTED ? PTM_DIFFERED : outcome;
}

/* Returns what the stripe held, or `lock` if this commit has it already, or another's lock. */
PTM_INLINE uint64_t ptm_lock_stripe(uint64_t *stripe, uint64_t lock)
{
    const uint64_t before = __atomic_load_n(stripe, __ATOMIC_RELAXED);
    uint64_t expected = before;
    /* Sequentially consistent: ordered against the looks of every other committer. */
    if (PTM_LIKELY(before < PTM_STRIPE_LOCKED) &&
        !PTM_LIKELY(__atomic_compare_exchange_n(stripe, &expected, lock, false, __ATOMIC_SEQ_CST,
                                                __ATOMIC_RELAXED)))
        return PTM_STRIPE_LOCKED;
    return before;
}

/* The word with which a commit unlocks a stripe: above both the clock and what it held. */
PTM_INLINE uint64_t ptm_next_version(uint64_t before, uint64_t time, uint64_t tag)
{
    const uint64_t least = time << PTM_STRIPE_TAG_BITS;
    return ((before > least ? before : least) | ((1U << PTM_STRIPE_TAG_BITS) - 1)) + (1 + tag);
}

/* As ptm_stripe_of, by invariant 7. */
PTM_INLINE uint64_t *ptm_stripe_of_line(const ptm_stripes *stripes, const void *address)
{
    return &stripes->words[(uintptr_t)address / PTM_LINE & stripes->mask];
}

/*
 * Whether word `i` comes just after the one before, in memory too, and both store or neither does.
 * For the members of a struct the compiler knows the answer.
 */
PTM_INLINE bool ptm_continues(const ptm_word *words, size_t i, size_t count)
{
    return i != 0 && i < count && !((words[i].kind ^ words[i - 1].kind) & PTM_STORES) &&
           words[i].address == (char *)words[i - 1].address + words[i - 1].size;
}

/* Such a word lies between two that are not, at most a line apart, and has the stripe of one. */
PTM_INLINE bool ptm_is_inner(const ptm_word *words, size_t i, size_t count)
{
    return __builtin_constant_p(count) && i % (PTM_LINE / 8) != 0 &&
           ptm_continues(words, i + 1, count) && ptm_continues(words, i, count);
}

/* Over the words that are only compared. `locks` gets the top bit if another commit has one. */
PTM_INLINE uint64_t ptm_sum_stripes(const ptm_stripes *stripes, const ptm_word *words, size_t count,
                                    uint64_t lock, uint64_t *locks)
{
    uint64_t sum = 0;
    PTM_FOR_WORDS(
        i, count, if (!(words[i].kind & PTM_STORES) && !ptm_is_inner(words, i, count)) {
            const uint64_t seen =
                __atomic_load_n(ptm_stripe_of_line(stripes, words[i].address), __ATOMIC_SEQ_CST);
            *locks |= seen == lock ? 0 : seen;
            sum += seen;
        });
    return sum;
}

/* Each lock would otherwise wait for its line in turn. */
PTM_INLINE void ptm_fetch_stores(const ptm_stripes *stripes, const ptm_word *words, size_t count)
{
    PTM_FOR_WORDS(
        i, count, if (words[i].kind & PTM_STORES && !ptm_continues(words, i, count)) {
            ptm_fetch_for_writing(ptm_stripe_of_line(stripes, words[i].address));
            ptm_fetch_for_writing(words[i].address);
        });
}

/* For each word of a commit, the stripe that it has locked, or else `none`, and what that held. */
typedef struct ptm_held_stripes {
    uint64_t *stripes[PTM_MOST_INLINE_WORDS], before[PTM_MOST_INLINE_WORDS];
} ptm_held_stripes;

/* Returns the greatest word that the stripes held, which is a lock if another commit has one. */
PTM_INLINE uint64_t ptm_lock_stores(const ptm_stripes *stripes, const ptm_word *words, size_t count,
                                    uint64_t lock, ptm_held_stripes *held, uint64_t *none)
{
    uint64_t greatest = 0;
    uintptr_t last = UINTPTR_MAX;
    PTM_FOR_WORDS(
        i, count, held->stripes[i] = none; held->before[i] = 0;
        if (words[i].kind & PTM_STORES && !ptm_is_inner(words, i, count)) {
            /* A look at a stripe that has just been locked would wait for that to finish. */
            if (i == 0 || ((uintptr_t)words[i].address ^ last) >= PTM_LINE) {
                uint64_t *const stripe = ptm_stripe_of_line(stripes, words[i].address);
                const uint64_t before = ptm_lock_stripe(stripe, lock);
                if (PTM_LIKELY(before < PTM_STRIPE_LOCKED)) {
                    held->stripes[i] = stripe;
                    held->before[i] = before;
                    greatest = before > greatest ? before : greatest;
                } else if (before != lock) {
                    greatest = PTM_STRIPE_LOCKED;
                }
            }
            last = (uintptr_t)words[i].address;
        });
    return greatest;
}

PTM_INLINE ptm_outcome ptm_commit_under_stripes(const ptm_section *section, const ptm_word *words,
                                                size_t count)
{
    if (count > PTM_MOST_INLINE_WORDS)
        return PTM_OBSTRUCTED;
    const ptm_stripes stripes = section->stripes;
    const uint64_t lock = PTM_STRIPE_LOCKED | (uintptr_t)section;
    ptm_held_stripes held;
    uint64_t none;
    ptm_fetch_stores(&stripes, words, count);
    const uint64_t greatest = ptm_lock_stores(&stripes, words, count, lock, &held, &none);
    /* Sequentially consistent, both: they follow the locks, as a software transaction's do. */
    const uint64_t time = __atomic_load_n(section->clock, __ATOMIC_SEQ_CST);
    ptm_outcome outcome = PTM_OBSTRUCTED;
    if (PTM_LIKELY(greatest < PTM_STRIPE_LOCKED) &&
        PTM_LIKELY(
            !(__atomic_load_n(&section->gate->detours, __ATOMIC_SEQ_CST) & PTM_DETOUR_STRIPED))) {
        uint64_t locks = 0;
        const uint64_t sum = ptm_sum_stripes(&stripes, words, count, lock, &locks);
        const bool match = ptm_words_match(words, count);
        if (PTM_LIKELY(ptm_sum_stripes(&stripes, words, count, lock, &locks) == sum &&
                       locks < PTM_STRIPE_LOCKED))
            outcome = match ? PTM_COMMITTED : PTM_DIFFERED;
    }
    /* Release, both: they pair with every look at a stripe. */
    if (PTM_LIKELY(outcome == PTM_COMMITTED)) {
        ptm_store_words(words, count);
        const uint64_t version = ptm_next_version(greatest, time, section->tag);
        PTM_FOR_WORDS(i, count,
                      if (words[i].kind & PTM_STORES)
                          __atomic_store_n(held.stripes[i], version, __ATOMIC_RELEASE));
        return PTM_COMMITTED;
    }
    PTM_FOR_WORDS(i, count,
                  if (words[i].kind & PTM_STORES)
                      __atomic_store_n(held.stripes[i], held.before[i], __ATOMIC_RELEASE));
    return outcome;
}

/* The slow path gets copies, so that the usual one need not put the lists in memory. */
PTM_INLINE ptm_status ptm_commit_elsewhere(ptm_section *section, const ptm_word *guards,
                                           size_t guard_count, const ptm_word *words, size_t count,
                                           ptm_site site)
{
    if (!__builtin_constant_p(guard_count + count) || guard_count + count > PTM_MOST_UNROLLED)
        return ptm_commit_slow(section, guards, guard_count, words, count, site);
    ptm_word copies[PTM_MOST_UNROLLED];
    PTM_FOR_WORDS(i, guard_count, copies[i] = guards[i]);
    PTM_FOR_WORDS(i, count, copies[guard_count + i] = words[i]);
    return ptm_commit_slow(section, copies, guard_count, copies + guard_count, count, site);
}

/* Invariant 1. Release: pairs with the wait for it to fall. */
PTM_INLINE void ptm_set_committing(ptm_section *section, bool committing)
{
    __atomic_store_n(&section->committing, committing, __ATOMIC_RELEASE);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

/* Sequentially consistent, both: they follow the commit's locks, and pair with a sleeper's marks.
 */
PTM_INLINE const uint8_t *ptm_awaited_marks(const ptm_section *section)
{
    return __atomic_load_n(&section->awaited, __ATOMIC_SEQ_CST);
}

PTM_INLINE size_t ptm_mark_of(const void *address)
{
    return ((uintptr_t)address >> 3) % PTM_AWAITED_MARKS;
}

PTM_INLINE bool ptm_is_marked(const uint8_t *marks, const void *address)
{
    return __atomic_load_n(&marks[ptm_mark_of(address)], __ATOMIC_SEQ_CST);
}

PTM_INLINE bool ptm_any_is_marked(const uint8_t *marks, const ptm_word *words, size_t count)
{
    bool marked = false;
    PTM_FOR_WORDS(i, count,
                  if (words[i].kind & PTM_STORES) marked |= ptm_is_marked(marks, words[i].address));
    return marked;
}

/* Invariant 6. */
PTM_INLINE bool ptm_stores_are_awaited(const ptm_section *section, const ptm_word *guards,
                                       size_t guard_count, const ptm_word *words, size_t count)
{
    const uint8_t *const marks = ptm_awaited_marks(section);
    return !PTM_LIKELY(!marks) && !PTM_LIKELY(!ptm_any_is_marked(marks, guards, guard_count) &&
                                              !ptm_any_is_marked(marks, words, count));
}

/* The library gets copies of the addresses and kinds, so that the rest need not be kept. */
PTM_INLINE void ptm_report_commit(ptm_section *section, const ptm_word *guards, size_t guard_count,
                                  const ptm_word *words, size_t count)
{
    if (!__builtin_constant_p(guard_count + count) || guard_count + count > PTM_MOST_UNROLLED) {
        ptm_section_committed(section, guards, guard_count, words, count);
        return;
    }
    ptm_word copies[PTM_MOST_UNROLLED];
    PTM_FOR_WORDS(i, guard_count, copies[i].address = guards[i].address;
                  copies[i].kind = guards[i].kind);
    PTM_FOR_WORDS(i, count, copies[guard_count + i].address = words[i].address;
                  copies[guard_count + i].kind = words[i].kind);
    ptm_section_committed(section, copies, guard_count, copies + guard_count, count);
}

PTM_INLINE ptm_status ptm_finish_commit(ptm_section *section, uint64_t *counter,
                                        const ptm_word *guards, size_t guard_count,
                                        const ptm_word *words, size_t count)
{
    const uint64_t commits = __atomic_load_n(counter, __ATOMIC_RELAXED) + 1;
    __atomic_store_n(counter, commits, __ATOMIC_RELAXED);
    ptm_set_committing(section, false);
    if (PTM_LIKELY(commits % PTM_COMMITS_A_TICK != 0) &&
        !ptm_stores_are_awaited(section, guards, guard_count, words, count))
        return PTM_OK;
    ptm_report_commit(section, guards, guard_count, words, count);
    return PTM_OK;
}

PTM_INLINE bool ptm_has_struct(const ptm_word *words, size_t count)
{
    uint32_t kinds = 0;
    PTM_FOR_WORDS(i, count, kinds |= words[i].kind);
    return kinds >> PTM_PIECE_SHIFT;
}

PTM_ACCESS ptm_status ptm_inline_commit(ptm_section *section, const ptm_word *guards,
                                        size_t guard_count, const ptm_word *words, size_t count,
                                        ptm_site site)
{
    ptm_outcome outcome = PTM_OBSTRUCTED;
    ptm_set_committing(section, true);
    /* Acquire: pairs with the change of the gate. */
    const uint64_t gate = __atomic_load_n(&section->gate->state, __ATOMIC_ACQUIRE);
    if (gate == section->alone) {
        outcome = ptm_commit_alone(guards, guard_count, words, count);
        if (PTM_LIKELY(outcome == PTM_COMMITTED))
            return ptm_finish_commit(section, &section->commits_alone, guards, guard_count, words,
                                     count);
    } else if (PTM_LIKELY(gate == section->shared)) {
        outcome = guard_count ? ptm_commit_under_guards(section, guards, guard_count, words, count)
                              : ptm_commit_under_stripes(section, words, count);
        if (PTM_LIKELY(outcome == PTM_COMMITTED))
            return ptm_finish_commit(section, &section->commits_shared, guards, guard_count, words,
                                     count);
    }
    ptm_set_committing(section, false);
    /* A struct that nobody has split into words always differs, and the slow path refuses it. */
    if (outcome != PTM_DIFFERED || ptm_has_struct(guards, guard_count) ||
        ptm_has_struct(words, count))
        return ptm_commit_elsewhere(section, guards, guard_count, words, count, site);
    return ptm_section_differed(section, guard_count ? guards[0].address
                                         : count     ? words[0].address
                                                     : NULL);
}

#endif
