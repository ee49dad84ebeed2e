/*
 * Short commits: compare some words and store some, atomically. This is the privatizing transaction
 * at its cheapest. It is compiled into your loop, keeps no log, and never jumps.
 *
 * Short commits are made in a section: a stretch of one thread's code that reads shared data with
 * PTM_PEEK. ptm_for_ranges opens one around each range; on threads of your own, open one around
 * many items. Peeks follow the rules of a prepare step (privatize.h), and what they reach stays
 * allocated until the section ends. So, like a pin, a section should be short, and must not wait
 * for another thread.
 *
 *     if (from == to) // Both stores would go to one word, and only the second would count.
 *         return PTM_OK;
 *     do {
 *         const long balance = PTM_PEEK(section, from), other = PTM_PEEK(section, to);
 *         status = PTM_COMMIT(section, PTM_SWAP(from, balance, balance - amount),
 *                             PTM_SWAP(to, other, other + amount));
 *     } while (status == PTM_CHANGED);
 *
 * Such a loop ends. Once a commit has failed as often in a row as the domain's retry limit, or
 * twice as often with other commits between, other threads' commits are held back until its next
 * try.
 *
 * A section may start transactions and loops, use maps, and nest. Inside a transaction it is a part
 * of that: peeks are loads, commits are loads and stores, and an abort may skip its end.
 */
#ifndef PRIVTM_COMMIT_H
#define PRIVTM_COMMIT_H

#include <privtm/privatize.h>

PTM_BEGIN_DECLS

/*
 * The section belongs to the calling thread. PTM_MISUSE in a prepare step, an abort handler or a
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

PTM_END_DECLS

/*
 * The parts of a commit, each a ptm_word. An address is that of an aligned number or pointer of up
 * to 8 bytes. Values are converted as by assignment, and compared bit by bit.
 *
 * In PTM_COMMIT and PTM_COMMIT_GUARDED, but not in an array of ptm_word, the address may also be
 * that of a struct. Its padding is not compared, except in C with a compiler that cannot tell where
 * that is: Clang, and GCC before 11. There, give the padding a name, or expect only unchanged
 * copies of what PTM_PEEK gave. In C++ those compilers refuse a struct whose padding they cannot
 * find. In C, a struct of 1, 2, 4 or 8 bytes may go in an array too, as one aligned word of bits.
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
 * over bytes that were peeked since the last commit, have changed, and are not compared; for two
 * stores to a compared word; and for a commit that has failed in the same way for a second.
 */
#define PTM_COMMIT(section, ...) PTM_TYPED_COMMIT(section, 0, __VA_ARGS__)

/* The same for an array of ptm_word. It is fastest if `count` is a constant. */
#define ptm_commit(section, words, count) \
    ptm_inline_commit(section, NULL, 0, words, count, PTM_SITE)

#include <privtm/extra/guarded_commits.h>

#endif
