/*
 * PRIVTM_STATS=sites: conflicts, counted by source line and by address over all domains, and
 * printed at exit. Its tables have a fixed size, and take no lock.
 */
#ifndef PRIVTM_RUNTIME_SITE_COUNTS_H
#define PRIVTM_RUNTIME_SITE_COUNTS_H

#include "runtime/state/site_names.h"

typedef enum conflict_kind {
    CONFLICT_OF_DATA,
    CONFLICT_OF_LINE, /* The rival stored to other data in the same cache line. */
    CONFLICT_IN_VALIDATION,
    CONFLICT_IN_SHORT_COMMIT,
    CONFLICT_OVER_OBJECT,
    CONFLICT_WAITED_OUT, /* A task found an object locked. */
    CONFLICT_KINDS
} conflict_kind;

/* The first call reads the environment, and arranges the report. */
bool ptm_sites_are_counted(void);

/* `address` may be NULL. Without a `site`, it takes that of the address's last watch. */
void ptm_sites_count(conflict_kind kind, const char *site, const void *address);

/* These two are remembered until another address takes their place. */
void ptm_sites_note_store(const char *site, const void *address);
void ptm_sites_note_watch(const char *site, const void *address);

bool ptm_sites_know_watch(const void *address);

/* Whether the last store to its cache line is known to have been to another word. */
bool ptm_sites_stored_beside(const void *address);

#endif
