/*
 * What a thread remembers for the three things that must see every access: checking mode,
 * PRIVTM_STATS=sites, and a ThreadSanitizer that cannot see the library. A thread that has a
 * checker takes no inline or usual path, so those pay nothing. transactions/observe.h has the
 * hooks.
 */
#ifndef PRIVTM_RUNTIME_CHECKER_H
#define PRIVTM_RUNTIME_CHECKER_H

#include "runtime/state/record.h"
#include "runtime/state/write_set.h"
#include "support/grow.h"

/* A map from words to some of their bytes, and to the site that last added any. */
typedef struct sited_words {
    ptm_write_set set;
    const char **sites; /* Beside the set's entries. */
    size_t site_capacity;
    size_t floor; /* The entries below it stay as they are. */
} sited_words;

typedef enum SMALL_ENUM access_kind { ACCESS_LOAD, ACCESS_STORE, ACCESS_GUARD } access_kind;

typedef struct noted_access {
    const void *address;
    const char *site;
    uint64_t value; /* Of a load. */
    uint8_t size;
    access_kind kind;
} noted_access;

/* The comparison that has failed in a short commit. */
typedef struct mismatch {
    const void *address;
    uint64_t expected, found;
} mismatch;

/* Short commits that have failed in a row, in a way that trying again will not mend. */
typedef struct futile_streak {
    mismatch last;
    bool saw_value; /* It had peeked what it found, and expected something else. */
    uint64_t length, started;
} futile_streak;

struct checker {
    bool judges;       /* Checking mode. */
    bool counts_sites; /* See site_counts.h. */

    /* Since the last commit: a section's, and above the floor those of prepare. */
    sited_words peeks;
    noted_access last_peek;
    bool has_users_peek;
    bool uses_guards;

    /* Of the attempt. Only loads of peeked words are in the two maps. */
    sited_words loads, validate_loads;
    bool in_validate;
    LIST_OF(noted_access) accesses;
    const char *load_site;               /* Of the last load that had one. */
    const char *stale_site, *store_site; /* For a note, if the attempt commits. */

    sited_words compared, changed; /* Scratch, for one short commit. */
    futile_streak streak;

    /* See transactions/provoke.h. */
    uint64_t pause_credit, credited_at;
};

bool ptm_checker_is_wanted(const ptm_domain *domain);

checker *ptm_checker_create(const ptm_domain *domain);
void ptm_checker_destroy(checker *check);

/* False if there is no memory. */
bool ptm_words_add(sited_words *words, ptm_write bytes, const char *site);

/* Those bytes of `word` that are in the map. */
static inline uint64_t words_mask(const sited_words *words, const char *word)
{
    const ptm_write *const found = write_set_find(&words->set, word);
    return found ? found->mask : 0;
}

static inline const char *words_site(const sited_words *words, const ptm_write *entry)
{
    return words->sites[entry - words->set.entries];
}

static inline void words_clear(sited_words *words)
{
    write_set_clear(&words->set);
    words->floor = 0;
}

/* Whether the thread is in checking mode. */
static inline bool is_judged(const thread_record *self)
{
    return self->checker && self->checker->judges;
}

#endif
