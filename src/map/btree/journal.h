/*
 * The journal, by which a long scan sees one instant and holds up no writer.
 *
 * A scan opens the journal, marks each leaf JOURNALED as it copies it, and closes the journal. That
 * closing is its instant. It then brings its copy up to that instant from the journal's records.
 *
 * 1. A change of a marked leaf also locks a lane of the journal. If a scan is open, the same commit
 *    appends a record. If none is, it removes the mark. New leaves inherit the mark.
 * 2. So from a leaf's copying to the closing, each change of one of its keys has a record. And once
 *    a key has a record since the opening, all its later changes have: the last is the key's state.
 * 3. Opening and closing advance the period of all lanes in one commit, and a record holds its
 *    period. So each of several scans can tell which records are its own.
 * 4. A full block of records is retired at once. It lasts for the scans that were open by then,
 *    which are in sections, and the runtime's limit on garbage bounds the journal.
 */
#ifndef PRIVTM_MAP_BTREE_JOURNAL_H
#define PRIVTM_MAP_BTREE_JOURNAL_H

#include "map/btree/nodes.h"

enum { LANES = 8, JOURNAL_WORDS = 5 };

typedef struct record_block record_block;

/* Writers spread over the lanes, so that they seldom share a cache line. */
typedef struct journal_lane {
    _Alignas(UNSHARED) uint64_t guard; /* The period, and whether a scan is open. */
    record_block *newest;
    uint64_t scans; /* That are open. Only in the first lane. */
} journal_lane;

typedef struct journal {
    journal_lane lanes[LANES];
} journal;

/* Each gives the period that it begins. */
ptm_status ptm_journal_open(ptm_section *section, journal *log, uint64_t *period);
ptm_status ptm_journal_close(ptm_section *section, journal *log, uint64_t *period);

/* What a commit that changes a marked leaf must add: a guard, and words unless no scan is open. */
typedef struct journal_entry {
    ptm_word guard, words[JOURNAL_WORDS];
    size_t count;
} journal_entry;

/* `leaf_guard` is as before the change, and `entry` as after it unless it `removes`. */
ptm_status ptm_journal_prepare(ptm_section *section, journal *log, uint64_t leaf_guard,
                               ptm_entry entry, bool removes, journal_entry *addition);

/* Applies the records of the periods from `opened` to before `closed` that are in its range. */
ptm_status ptm_journal_replay(ptm_section *section, const journal *log, uint64_t opened,
                              uint64_t closed, range_query *query);

void ptm_journal_destroy(journal *log);

#endif
