/*
 * Short commits: compare some words and store some, atomically. This is the privatizing transaction
 * at its cheapest. It is compiled into your loop, keeps no log, and never jumps.
 *
 * Short commits are made in a section: a stretch of one thread's code that reads shared data with
 * PTM_PEEK. ptm_for_ranges opens one around each range; on threads of your own, open one around
 * many items. Peeks follow the rules of a prepare section (privatize.h), and what they reach stays
 * allocated until the section ends. So, like a pin, a section should be short, and must not wait
 * for another thread.
 *
 *     do {
 *         const long balance = PTM_PEEK(section, from), other = PTM_PEEK(section, to);
 *         status = PTM_COMMIT(section, PTM_SWAP(from, balance, balance - amount),
 *                             PTM_SWAP(to, other, other + amount));
 *     } while (status == PTM_CHANGED);
 *
 * Such a loop ends. Once a commit has failed as often in a row as the domain's retry limit, other
 * threads' commits are held back until this section's next one.
 *
 * A section may start transactions and loops, use maps, and nest. Inside a transaction it is a part
 * of that: peeks are loads, commits are loads and stores, and an abort may skip its end.
 */
#ifndef PRIVTM_COMMIT_H
#define PRIVTM_COMMIT_H

#include <privtm/privatize.h>

PTM_BEGIN_DECLS

/*
 * The section belongs to the calling thread. PTM_MISUSE in a prepare section, an abort handler or a
 * transaction of another domain.
 */
PTM_API ptm_status ptm_section_begin(ptm_domain *domain, ptm_section **section);

/* Returns the first failure of a commit in it, if any. PTM_CHANGED is no failure. */
PTM_API ptm_status ptm_section_end(ptm_section *section);

/*
 * As ptm_retire_sized, for an object that a short commit has unlinked. After ptm_section_reserve
 * has made room for them, that many cannot fail. On PTM_NO_MEMORY the object is still the caller's.
 */
PTM_API ptm_status ptm_section_retire(ptm_section *section, ptm_handler_fn *destructor,
                                      void *object, size_t bytes);
PTM_API ptm_status ptm_section_reserve(ptm_section *section, size_t objects);

/* The transaction that the section is a part of, for ptm_malloc and handlers; or NULL. */
PTM_API ptm_tx *ptm_section_tx(ptm_section *section);

/*
 * A section for peeks alone, so that a prepare section can search guarded data. It needs no end,
 * and lasts until prepare returns. PTM_MISUSE unless `prep` is running, and in `domain`.
 */
PTM_API ptm_status ptm_prep_section(ptm_prep *prep, ptm_domain *domain, ptm_section **section);

/* For the three macros at the end. */
PTM_API void ptm_guard_watch(ptm_prep *prep, const void *guard, size_t size, uint64_t seen);
PTM_API uint64_t ptm_guard_load(ptm_tx *tx, const void *guard, size_t size);
PTM_API void ptm_guard_store(ptm_tx *tx, void *guard, uint64_t value, size_t size,
                             const char *site);

PTM_END_DECLS

/*
 * Whether peeks are now nothing but acquire loads, so that a search may make those by itself. That
 * lasts until the thread's next commit, failed PTM_GUARD_HOLDS or other call of the library.
 */
PTM_INLINE bool ptm_section_is_direct(const ptm_section *section)
{
    return !section->slow;
}

/*
 * The parts of a commit, each a ptm_word. An address is that of an aligned number or pointer of up
 * to 8 bytes. Values are converted as by assignment, and compared bit by bit.
 *
 * In PTM_COMMIT and PTM_COMMIT_GUARDED, but not in an array of ptm_word, the address may also be
 * that of a struct. Its padding is not compared, except in C with a compiler that cannot tell where
 * that is: Clang, and GCC before 11. There, give the padding a name, or expect only unchanged
 * copies of what PTM_PEEK gave. In C++ those compilers refuse a struct whose padding they cannot
 * find.
 */
#define PTM_EXPECT(address, expected) PTM_TYPED_WORD(address, expected, PTM_ANY_VALUE, PTM_COMPARES)
#define PTM_SET(address, value) PTM_TYPED_WORD(address, PTM_ANY_VALUE, value, PTM_STORES)
#define PTM_SWAP(address, expected, value) \
    PTM_TYPED_WORD(address, expected, value, PTM_COMPARES | PTM_STORES)

/*
 * If every expected value is there, makes the stores in order and returns PTM_OK. Otherwise it does
 * nothing, and returns PTM_CHANGED. It is atomic with every other kind of transaction.
 *
 * It can fail with PTM_NO_MEMORY or PTM_MISUSE. Checking mode gives PTM_UNVALIDATED for a PTM_SET
 * over bytes that were peeked since the last commit, have changed, and are not compared.
 */
#define PTM_COMMIT(section, ...) PTM_TYPED_COMMIT(section, 0, __VA_ARGS__)

/* The same for an array of ptm_word. It is fastest if `count` is a constant. */
#define ptm_commit(section, words, count) \
    ptm_inline_commit(section, NULL, 0, words, count, PTM_SITE)

/*
 * Guards. A commit normally locks entries of a table that the domain owns, which costs a cache miss
 * for each line of data. An object can carry its own lock instead: a guard, which is a uint32_t or
 * a uint64_t. Its top bit is the library's, and starts as 0. The other bits are yours, say for a
 * version. You decide which data each guard covers, and then keep to two rules:
 *
 * - A short commit that compares or stores such data lists its guard, and has no unguarded word.
 * - A transaction calls PTM_GUARD_LOAD before it loads or stores such data. While transactions do
 *   so, and for some milliseconds after, guarded commits are as slow as transactions.
 *
 * Each of `guards` is a PTM_EXPECT or a PTM_SWAP. They are locked while `words` are compared and
 * stored. PTM_COMMIT_GUARDED takes one guard, and then the words.
 */
#define ptm_commit_guarded(section, guards, guard_count, words, count) \
    ptm_inline_commit(section, guards, guard_count, words, count, PTM_SITE)
#define PTM_COMMIT_GUARDED(section, ...) PTM_TYPED_COMMIT(section, 1, __VA_ARGS__)

/*
 * A guard's value, once no commit has it locked. If every change of the data also changes the
 * guard, then what is peeked between PTM_GUARD_PEEK and a true PTM_GUARD_HOLDS is from one instant.
 * A false one counts toward the retry limit, as PTM_CHANGED does. Only these wait for the rest of a
 * guarded commit: a peek of a guarded pointer does not.
 */
#define PTM_GUARD_PEEK(section, guard) \
    ((PTM_GUARD_TYPE(guard))ptm_guard_peek(section, guard, sizeof *(guard)))
#define PTM_GUARD_HOLDS(section, guard, seen) ptm_guard_holds(section, guard, sizeof *(guard), seen)

/*
 * In prepare: validation fails unless the guard is still `seen`. PTM_WATCH would not do, since it
 * lets a guarded commit come between the validation and the update.
 */
#define PTM_GUARD_WATCH(prep, guard, seen) ptm_guard_watch(prep, guard, sizeof *(guard), seen)

/* A guard's value in a transaction. The commit keeps a stored one locked while it writes. */
#define PTM_GUARD_LOAD(tx, guard) \
    ((PTM_GUARD_TYPE(guard))ptm_guard_load(tx, guard, sizeof *(guard)))
#define PTM_GUARD_STORE(tx, guard, value) \
    ptm_guard_store(tx, guard, value, sizeof *(guard), PTM_SITE)

#endif
