/* Short commits under locks in your own data, for authors of data structures. commit.h includes
 * this header. */
#ifndef PRIVTM_EXTRA_GUARDED_COMMITS_H
#define PRIVTM_EXTRA_GUARDED_COMMITS_H

#include <privtm/commit.h>

PTM_BEGIN_DECLS

/*
 * A section for peeks alone, so that a prepare step can search guarded data. It needs no end,
 * and lasts until prepare returns. PTM_MISUSE unless `prep` is running, and in `domain`.
 */
PTM_API ptm_status ptm_prep_section(ptm_prep *prep, ptm_domain *domain, ptm_section **section);

PTM_END_DECLS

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

/*
 * Whether peeks are now nothing but acquire loads, so that a search may make those by itself. That
 * lasts until the thread's next commit, failed PTM_GUARD_HOLDS or other call of the library.
 */
PTM_INLINE bool ptm_section_is_direct(const ptm_section *section)
{
    return !section->slow;
}

#endif
